// Phis that feed each other across a back edge.
//
// RUN: %check-counters | FileCheck %s --check-prefix=COUNTS
// COUNTS: level O2
// COUNTS: rotate 20

#include <stdio.h>

__attribute__((noinline)) unsigned rotate(unsigned a, unsigned b, unsigned c, int n) {
  for (int i = 0; i < n; i++) {
    unsigned old = a;
    a = b;
    b = c;
    c = old;
    if (i % 16 == 15)
      c = 7;
    else if (a > b)
      c += a / (b | 1);
  }
  return a * 31 + b * 7 + c;
}

int main(void) {
  for (int n = 0; n < 20; n++)
    printf("%u\n", rotate(n, 2, 300, n * 11));
}
