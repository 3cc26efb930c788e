// After __builtin_longjmp no register can be trusted, and LLVM does not say where it lands.
//
// REQUIRES: x86_64
// RUN: %check-counters | FileCheck %s --check-prefix=COUNTS
// COUNTS: level O2
// COUNTS: 'jumper' is not instrumented: a call returns twice
// COUNTS: leave 3

#include <stdio.h>

static void *resume[5];

__attribute__((noinline)) void leave(void) { __builtin_longjmp(resume, 1); }

__attribute__((noinline)) int jumper(int n) {
  volatile int sum = n;
  if (__builtin_setjmp(resume))
    return sum;
  for (int i = 0; i < 50; i++)
    sum += i % 9 ? 2 : i;
  leave();
  return -1;
}

int main(void) {
  for (int n = 0; n < 3; n++)
    printf("%d\n", jumper(n));
}
