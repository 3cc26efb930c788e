/* Times an op with ten lp-forks, whose directions are in the cache or never are.
 *
 * A time is that of a whole call: predicting the forks, asking the stitcher, and the loop around
 * it. Every answer is checked. */
#include <pathqual/deferred.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { CALLS = 1 << 20, SAMPLES = 15 };

#define FORK(k)                                                                                    \
  if (bits >> k & 1)                                                                               \
  pq_use(k)

__attribute__((noinline)) static uint64_t ask(unsigned bits) {
  uint64_t answer = pq_will_use();
  FORK(0);
  FORK(1);
  FORK(2);
  FORK(3);
  FORK(4);
  FORK(5);
  FORK(6);
  FORK(7);
  FORK(8);
  FORK(9);
  return answer;
}

/* Nanoseconds for each call, going round a number of `keys` that is a power of two. */
static double sample(unsigned keys) {
  struct timespec start, end;
  clock_gettime(CLOCK_MONOTONIC, &start);
  for (unsigned call = 0; call < CALLS; call++) {
    unsigned bits = (call & (keys - 1)) * 421 % 1024;
    if (ask(bits) != bits) {
      fprintf(stderr, "wrong answer for %#x\n", bits);
      exit(1);
    }
  }
  clock_gettime(CLOCK_MONOTONIC, &end);
  return ((end.tv_sec - start.tv_sec) * 1e9 + (end.tv_nsec - start.tv_nsec)) / CALLS;
}

static int ascending(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void report(const char *name, unsigned keys, int target) {
  double times[SAMPLES];
  for (int i = 0; i < SAMPLES; i++)
    times[i] = sample(keys);
  qsort(times, SAMPLES, sizeof *times, ascending);
  double median = times[SAMPLES / 2];
  printf("%-10s %7.1f ns (%.1f to %.1f), target under %d ns: %s\n", name, median, times[0],
         times[SAMPLES - 1], target, median < target ? "met" : "missed");
}

int main(void) {
  /* Four keys fill the cache and hit each entry in turn. Of 1024, each is evicted before reuse. */
  report("cache hit", 4, 20);
  report("cache miss", 1024, 1000);
}
