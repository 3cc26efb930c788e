// Paths that end in exit, and an endless loop with a default that cannot happen.
//
// RUN: %check-counters | FileCheck %s --check-prefix=COUNTS
// COUNTS: level O2
// COUNTS: finish 1
// COUNTS: forever 1
// COUNTS: main 1

#include <stdio.h>
#include <stdlib.h>

__attribute__((noinline, noreturn)) void finish(int sum) {
  printf("%d\n", sum);
  exit(0);
}

__attribute__((noinline)) void forever(unsigned n) {
  for (int sum = 0;; n++) {
    switch (n % 3) {
    case 0:
      sum += 5;
      break;
    case 1:
      sum ^= n;
      break;
    case 2:
      if (n > 1000)
        finish(sum);
      break;
    default:
      __builtin_unreachable();
    }
  }
}

int main(int argc, char **argv) { forever(argc); }
