// A loop without an exit, ended by a function that it calls.
//
// RUN: %check-counters | FileCheck %s --check-prefix=COUNTS
// COUNTS: level O2
// COUNTS: spin 1
// COUNTS: tick 1000

#include <stdio.h>
#include <stdlib.h>

__attribute__((noinline)) void tick(int n, int sum) {
  if (n == 999) {
    printf("%d\n", sum);
    exit(0);
  }
}

__attribute__((noinline)) void spin(void) {
  for (int n = 0, sum = 0;; n++)
    tick(n, sum += n / 3);
}

int main(void) { spin(); }
