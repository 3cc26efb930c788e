// Tail calls that must stay tail calls: the frames would not fit on the stack otherwise.
//
// RUN: %check-counters | FileCheck %s --check-prefix=COUNTS
// COUNTS: level O2
// COUNTS: even 10001
// COUNTS: odd 10000

#include <stdio.h>

int odd(int n, unsigned sum);

__attribute__((noinline)) int even(int n, unsigned sum) {
  volatile char ballast[2000];
  ballast[0] = n;
  if (n == 0)
    return sum + ballast[0];
  __attribute__((musttail)) return odd(n - 1, sum + n / (n % 64 ? 4 : n));
}

__attribute__((noinline)) int odd(int n, unsigned sum) {
  __attribute__((musttail)) return even(n - 1, sum ^ n);
}

int main(void) { printf("%d\n", even(20000, 0)); }
