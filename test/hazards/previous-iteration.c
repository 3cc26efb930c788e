// A value compared with its own from the previous iteration.
//
// RUN: %check-counters | FileCheck %s --check-prefix=COUNTS
// COUNTS: level O2
// COUNTS: changes 10

#include <stdio.h>

__attribute__((noinline)) int changes(const int *values, int n) {
  int last = -1, sum = 0;
  for (int i = 0; i < n; i++) {
    int value = values[i] > 90 ? values[i] : 3;
    if (value != last)
      sum += 1000 / value;
    last = value;
  }
  return sum;
}

int main(void) {
  int values[200];
  for (int i = 0; i < 200; i++)
    values[i] = i * 37 % 101;
  for (int n = 0; n < 10; n++)
    printf("%d\n", changes(values, n * 20));
}
