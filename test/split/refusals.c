// With the cost model on, the loops that are better left as they are.
//
// RUN: %differential train %s %inlined
// RUN: %differential try 'pp-split<profile=prof;no-joins>' | FileCheck %s --implicit-check-not=LoopSpecialized

#include <stdio.h>

#define NOINLINE __attribute__((noinline))

enum { N = 30000 };
static unsigned scale = 3, numbers[N];
static volatile unsigned seen;

NOINLINE void rescale(void) { scale += 2 + seen; }

// CHECK: Missed pp-split Harmful: vectorizable: not copied: the loop may be vectorized as it is
NOINLINE void vectorizable(unsigned *values, int n) {
  for (int i = 0; i < n; i++)
    if (values[i] % 64)
      values[i] += i;
}

// CHECK: Missed pp-split ShortRuns: short_runs: no path of this loop repeats often enough
NOINLINE unsigned short_runs(int n) {
  unsigned sum = 0;
  for (int i = 0; i < n; i++) {
    if (i % 4 == 0)
      rescale();
    sum = sum * 3 + 1000000 / scale;
  }
  return sum;
}

// CHECK: Missed pp-split NoInvariant: nothing_invariant: a loop of the hot path alone would win too little
NOINLINE unsigned nothing_invariant(int n) {
  unsigned sum = 0;
  for (int i = 0; i < n; i++) {
    if (i % 1024 == 0)
      rescale();
    sum = sum * 3 + i;
  }
  return sum;
}

int main(void) {
  for (int i = 0; i < N; i++)
    numbers[i] = i + seen;
  vectorizable(numbers, N);
  printf("%u\n", short_runs(N));
  printf("%u %u\n", nothing_invariant(N), numbers[N - 1]);
}
