// Calls that share a landing pad, exceptions that pass through, and a loop closed by a catch.
//
// RUN: %check-counters | FileCheck %s --check-prefix=COUNTS
// COUNTS: level O2
// COUNTS: retry 40

#include <stdio.h>

static int destroyed;

struct Guard {
  ~Guard() { destroyed++; }
};

__attribute__((noinline)) static int risky(int n) {
  if (n % 13 == 0)
    throw n;
  return n + 1;
}

__attribute__((noinline)) static int passesThrough(int n) {
  int sum = 0;
  for (int i = 0; i < 3; i++)
    sum += risky(n + 5 * i);
  return sum;
}

extern "C" __attribute__((noinline)) int retry(int n) {
  for (int stage = 0;; n += 7) {
    try {
      Guard guard;
      stage = 1;
      int first = n & 1 ? risky(n) : 4;
      stage = 2;
      int second = risky(n + 1) / first;
      stage = 3;
      return passesThrough(second + n) + stage;
    } catch (int thrown) {
      n += stage + thrown % 3;
    }
  }
}

int main() {
  for (int n = 0; n < 40; n++)
    printf("%d\n", retry(n));
  printf("%d\n", destroyed);
}
