// A loop with two entries.
//
// RUN: %check-counters | FileCheck %s --check-prefix=COUNTS
// COUNTS: level O2
// COUNTS: tangle 60

#include <stdio.h>

__attribute__((noinline)) unsigned tangle(unsigned n) {
  unsigned sum = 0, divisor = 3;
  if (n & 1)
    goto second;
first:
  sum += n / divisor;
  divisor = n % 16 ? 3 : n + 1;
  if (n-- == 0)
    return sum;
second:
  sum = sum * 5 + divisor;
  if (sum % 7 == 0 && n > 0 && n--)
    goto second;
  goto first;
}

int main(void) {
  for (unsigned n = 0; n < 60; n++)
    printf("%u\n", tangle(n));
}
