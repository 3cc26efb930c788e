// The noalias scopes of an inlined function hold within one call, not from one to the next.
//
// RUN: %check-counters | FileCheck %s --check-prefix=COUNTS
// COUNTS: level O2
// COUNTS: smear 1

#include <stdio.h>

static inline void step(int *restrict to, const int *restrict from, int divisor) {
  *to = *from / divisor + *to;
}

__attribute__((noinline)) void smear(int *a, int *b, int n) {
  for (int i = 0; i < n; i++) {
    step(a, b, i % 32 ? 2 : i + 3);
    int *old = a;
    a = b;
    b = old;
    *b = *b % 1000 + i;
  }
}

int main(void) {
  int a = 5, b = 900;
  smear(&a, &b, 500);
  printf("%d %d\n", a, b);
}
