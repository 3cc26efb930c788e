// A longjmp back into a loop from the middle of a later path, and from the very next vertex.
//
// RUN: %check-counters | FileCheck %s --check-prefix=COUNTS
// COUNTS: level O2
// COUNTS: {{^}}at_once 5
// COUNTS: {{^}}attempts 5

#include <setjmp.h>
#include <stdio.h>

static jmp_buf resume;

__attribute__((noinline)) void check(int n) {
  if (n % 11 == 0)
    longjmp(resume, n + 1);
}

__attribute__((noinline)) int attempts(int n) {
  volatile int sum = 0, i = 0;
  for (; i < n; i++) {
    if (setjmp(resume)) {
      sum += 1000;
      continue;
    }
    for (int k = 0; k < 4; k++) {
      if (k & i)
        sum += 60 / (k + 1);
      check(i + 3 * k);
    }
  }
  return sum;
}

__attribute__((noinline)) int at_once(void) {
  volatile int n = 20;
  setjmp(resume);
  check(n += 1 + (n == 21));
  check(++n);
  return n;
}

int main(void) {
  for (int n = 0; n < 5; n++)
    printf("%d %d\n", attempts(n * 20), at_once());
}
