// A loop of FORKS independent branches. It prints how often it ran and took each of them.
#include <stdio.h>

#ifndef TRIPS
#define TRIPS 50000
#endif

volatile unsigned taken[40];

#define FORK(n) if (n < FORKS && bits >> n & 1) taken[n]++;
#define FOUR(n) FORK((n)) FORK((n + 1)) FORK((n + 2)) FORK((n + 3))

__attribute__((noinline)) void tally(unsigned long long state, int rounds, unsigned long long mask) {
  do {
    state = state * 6364136223846793005ull + 1442695040888963407ull;
    unsigned long long bits = state >> 24 & mask;
    FOUR(0) FOUR(4) FOUR(8) FOUR(12) FOUR(16) FOUR(20) FOUR(24) FOUR(28) FOUR(32) FOUR(36)
  } while (--rounds);
}

int main(int argc, char **argv) {
  tally(argc, TRIPS, -1);
  // One path that becomes hot only when the tables are full.
  tally(argc, 20000, 0);
  printf("%d\n", TRIPS + 20000);
  for (int n = 0; n < FORKS; n++)
    printf("%u\n", taken[n]);
}
