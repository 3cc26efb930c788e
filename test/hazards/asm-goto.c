// An asm goto with an output, whose labels are also reached in other ways and close a loop.
//
// RUN: %check-counters | FileCheck %s --check-prefix=COUNTS
// COUNTS: level O2
// COUNTS: hop 50

#include <stdio.h>

#if defined(__x86_64__)
#define COPY_AND_JUMP_IF_ZERO "mov %1, %0; test %0, %0; jz %l2"
#else
#define COPY_AND_JUMP_IF_ZERO "mov %w0, %w1; cbz %w0, %l2"
#endif

__attribute__((noinline)) int hop(int n) {
  int sum = 0, copy = 1;
again:
  sum += copy + n;
  if (--n <= 0)
    goto out;
  asm goto(COPY_AND_JUMP_IF_ZERO : "=r"(copy) : "r"(n % 5) : "cc" : again);
  sum += 100 / copy;
  asm goto(COPY_AND_JUMP_IF_ZERO : "=r"(copy) : "r"(n % 17) : "cc" : out);
  goto again;
out:
  return sum;
}

int main(void) {
  for (int n = 0; n < 50; n++)
    printf("%d\n", hop(n));
}
