/* The store's client and server. A request names a record and some fields; the reply holds them. */
#include "store.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { ALL_FIELDS = (1 << FIELDS) - 1, MAX_RECORD = 1 << 17 };

static const size_t sizes[FIELDS] = {
    [NAME] = 64,     [STATUS] = 128,   [AVATAR] = 2048, [PHOTO] = 65536, [BIOGRAPHY] = 4096,
    [POSTS] = 32768, [FRIENDS] = 8192, [EMAIL] = 64,    [PHONE] = 32,    [DRAFT] = 4096,
};

struct request {
  uint32_t record, fields;
};

static int connection;
static pid_t server;
static enum policy policy;
static struct traffic traffic;

/* The open record: the fields that have arrived, one after the other, and where each begins. */
static uint32_t current;
static unsigned char arrived[MAX_RECORD], *contents[FIELDS];
static size_t arrived_size;

static void require(bool holds, const char *action) {
  if (!holds) {
    perror(action);
    exit(1);
  }
}

static void send_all(const void *data, size_t size) {
  require(send(connection, data, size, MSG_NOSIGNAL) == (ssize_t)size, "send");
}

static bool receive_all(void *data, size_t size) {
  return recv(connection, data, size, MSG_WAITALL) == (ssize_t)size;
}

/* Waits as long as `link` would take for one exchange of `bytes`. The client sends nothing
 * meanwhile, so exchanges never share the link. */
static void delay(struct link link, size_t bytes) {
  int64_t nanoseconds = link.round_trip_microseconds * INT64_C(1000);
  if (link.megabits_per_second)
    nanoseconds += bytes * INT64_C(8000) / link.megabits_per_second;
  struct timespec left = {nanoseconds / 1000000000, nanoseconds % 1000000000};
  while (nanoseconds && nanosleep(&left, &left))
    require(errno == EINTR, "nanosleep");
}

static void serve(struct link link) {
  static unsigned char reply[MAX_RECORD];
  /* By default, Linux may oversleep by 50 microseconds. */
  prctl(PR_SET_TIMERSLACK, 1ul);
  for (struct request request; receive_all(&request, sizeof request);) {
    size_t size = 0;
    for (int field = 0; field < FIELDS; field++)
      if (request.fields >> field & 1) {
        memset(reply + size, (int)(request.record * 31 + field), sizes[field]);
        size += sizes[field];
      }
    delay(link, sizeof request + size);
    send_all(reply, size);
  }
}

void start_store(struct link link) {
  struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
  struct sockaddr *generic = (struct sockaddr *)&address;
  socklen_t length = sizeof address;
  int listener = socket(AF_INET, SOCK_STREAM, 0), client = socket(AF_INET, SOCK_STREAM, 0);
  require(listener >= 0 && client >= 0, "socket");
  require(!bind(listener, generic, length) && !listen(listener, 1), "listen");
  require(!getsockname(listener, generic, &length) && !connect(client, generic, length), "connect");
  int accepted = accept(listener, NULL, NULL);
  require(accepted >= 0, "accept");
  close(listener);

  server = fork();
  require(server >= 0, "fork");
  connection = server ? client : accepted;
  close(server ? accepted : client);
  require(!setsockopt(connection, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)), "setsockopt");
  if (!server) {
    serve(link);
    _exit(0);
  }
}

void stop_store(void) {
  close(connection);
  require(waitpid(server, NULL, 0) == server, "waitpid");
}

void set_policy(enum policy chosen) { policy = chosen; }

struct traffic take_traffic(void) {
  struct traffic taken = traffic;
  traffic = (struct traffic){0, 0};
  return taken;
}

/* Makes room for a field that has not arrived. */
static void place(int field) {
  contents[field] = arrived + arrived_size;
  arrived_size += sizes[field];
}

static void fetch(uint32_t fields) {
  size_t start = arrived_size;
  for (int field = 0; field < FIELDS; field++)
    if (fields >> field & 1)
      place(field);
  struct request request = {current, fields};
  send_all(&request, sizeof request);
  require(receive_all(arrived + start, arrived_size - start), "recv");
  traffic.round_trips++;
  traffic.bytes += sizeof request + arrived_size - start;
}

void open_record(uint32_t record, uint64_t wanted) {
  current = record;
  arrived_size = 0;
  memset(contents, 0, sizeof contents);
  uint32_t fields = policy == FETCH_EVERYTHING ? ALL_FIELDS : wanted & ALL_FIELDS;
  if (policy != FETCH_NOTHING && fields)
    fetch(fields);
}

uint64_t digest_field(enum field field) {
  if (!contents[field])
    fetch(1u << field);
  return (contents[field][0] + contents[field][sizes[field] - 1]) * (field + 1u);
}

void blank_field(enum field field) {
  if (!contents[field])
    place(field);
  memset(contents[field], 0, sizes[field]);
}
