// A hot function in several versions, which macros choose. All print the same.
#include <stdio.h>

#ifndef SCAN
#define SCAN scan
#endif
#ifndef WEIGH
#define WEIGH weigh
#endif

static volatile unsigned seen, traced;

__attribute__((noinline)) static unsigned WEIGH(unsigned n) {
#ifdef REWRITTEN
  double sum = 0;
  for (unsigned i = traced; i > 0; i--)
    sum = sum * 1.5 + (float)i / 3;
  return (unsigned)sum + n / (n % 100 ? 10 : ++seen) + (n % 7 ? 0 : n >> 3);
#else
  unsigned divisor = 10;
  if (n % 100 == 0)
    divisor = ++seen;
#ifdef NEW_IF
  if (traced)
    traced = n;
#endif
  unsigned weight = n / divisor;
  if (n % 7 == 0)
    weight += (n >> 3) + traced;
  return weight;
#endif
}

__attribute__((noinline)) unsigned SCAN(unsigned count) {
  unsigned sum = 0;
  for (unsigned n = 0; n < count; n++) {
#ifdef NEW_LOOP
    for (unsigned i = 0; i < traced; i++)
      printf("%u\n", i);
#endif
    if (n % 16 == 0)
      sum ^= traced + n * 3;
    sum += WEIGH(n);
  }
  return sum;
}

unsigned version(void) { return 1; }
