/* A client for a store of records, which lives in another process. */
#ifndef STORE_H
#define STORE_H

#include <pathqual/deferred.h>

/* The fields of a record. They are the attributes of the analysis. */
enum field { NAME, STATUS, AVATAR, PHOTO, BIOGRAPHY, POSTS, FRIENDS, EMAIL, PHONE, DRAFT, FIELDS };

/* What `open_record` fetches at once. Any other field costs a round trip when it is read. */
enum policy { FETCH_NOTHING, FETCH_EVERYTHING, FETCH_WANTED };

struct traffic {
  uint64_t round_trips, bytes;
};

/* The network that the server pretends to be behind. A zero adds no delay. */
struct link {
  long megabits_per_second, round_trip_microseconds;
};

/* Starts the server on a loopback port. It stops when this process disconnects or ends. */
void start_store(struct link link);
void stop_store(void);

void set_policy(enum policy policy);

/* The traffic, in both directions, since the last call. */
struct traffic take_traffic(void);

/* These talk to the server, so the analysis needs the promise to look past them. */
PQ_UNMARKED void open_record(uint32_t record, uint64_t wanted);
PQ_UNMARKED uint64_t digest_field(enum field field);
PQ_UNMARKED void blank_field(enum field field);

#define READ(field) (pq_use(field), digest_field(field))
#define BLANK(field) (pq_kill(field), blank_field(field))

#endif
