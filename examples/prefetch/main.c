/* Renders the same pages with four ways of fetching, and compares what they cost.
 *
 * Usage: prefetch [PAGES [MBIT_PER_SECOND ROUND_TRIP_MICROSECONDS]] */
#include "page.h"
#include "store.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static const struct strategy {
  const char *name;
  enum policy policy;
  uint64_t (*render)(struct visit);
} strategies[] = {
    {"on demand", FETCH_NOTHING, render_with_compile_time_answer},
    {"everything", FETCH_EVERYTHING, render_with_compile_time_answer},
    {"compile-time", FETCH_WANTED, render_with_compile_time_answer},
    {"deferred", FETCH_WANTED, render},
};

static double milliseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

static uint64_t render_pages(const struct strategy *strategy, long pages) {
  uint64_t digest = 0, state = 1;
  set_policy(strategy->policy);
  for (long page = 0; page < pages; page++) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    uint32_t bits = state >> 32;
    struct visit visit = {bits >> 8, bits % LAYOUTS, bits & 16, bits & 32, bits & 64};
    digest = digest * 31 + strategy->render(visit);
  }
  return digest;
}

/* A whole number from 0 to a billion, or else -1. */
static long number(const char *text) {
  char *rest;
  long value = strtol(text, &rest, 10);
  return rest == text || *rest || value < 0 || value > 1000000000 ? -1 : value;
}

int main(int argc, char **argv) {
  long pages = argc > 1 ? number(argv[1]) : 10000;
  struct link link = {0, 0};
  if (argc == 4)
    link = (struct link){number(argv[2]), number(argv[3])};
  if (argc == 3 || argc > 4 || pages <= 0 || link.megabits_per_second < 0 ||
      link.round_trip_microseconds < 0) {
    fputs("usage: prefetch [PAGES [MBIT_PER_SECOND ROUND_TRIP_MICROSECONDS]]\n", stderr);
    return 2;
  }
  start_store(link);
  printf("%-12s %12s %12s %10s  %s\n", "fetching", "round trips", "bytes", "ms", "digest");
  for (size_t i = 0; i < sizeof strategies / sizeof *strategies; i++) {
    double start = milliseconds();
    uint64_t digest = render_pages(&strategies[i], pages);
    double time = milliseconds() - start;
    struct traffic traffic = take_traffic();
    printf("%-12s %12" PRIu64 " %12" PRIu64 " %10.1f  %016" PRIx64 "\n", strategies[i].name,
           traffic.round_trips, traffic.bytes, time, digest);
  }
  stop_store();
}
