// Functions that promise not to touch memory, declared so or found so by LLVM.
//
// RUN: %check-counters | FileCheck %s --check-prefix=COUNTS
// COUNTS: level O2
// COUNTS: declared 100
// COUNTS: inferred 100
// COUNTS: reads 100

#include <stdio.h>

__attribute__((const, noinline)) int declared(int n) { return n / (n % 8 ? 4 : n + 1); }

__attribute__((pure, noinline)) int reads(const int *values, int n) {
  int sum = 0;
  while (n--)
    sum += values[n] > 3 ? values[n] : declared(values[n]);
  return sum;
}

__attribute__((noinline)) static int inferred(int n) { return n & 3 ? n * n : 9; }

int main(void) {
  static const int values[] = {4, 5, 6, 7};
  int sum = 0;
  for (int n = 0; n < 100; n++)
    sum += declared(n) + reads(values, n % 5) + inferred(n);
  printf("%d\n", sum);
}
