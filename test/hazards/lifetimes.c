// Lifetime markers, and variable-length arrays that must be freed in every iteration.
//
// RUN: %check-counters | FileCheck %s --check-prefix=COUNTS
// COUNTS: level O2
// COUNTS: scopes 1
// COUNTS: sum 600

#include <stdio.h>
#include <string.h>

__attribute__((noinline)) int sum(const unsigned char *bytes, int n) { return bytes[0] + bytes[n - 1]; }

__attribute__((noinline)) int scopes(int rounds) {
  int total = 0;
  for (int i = 0; i < rounds; i++) {
    int length = i % 20 ? 100000 : 100 + i;
    unsigned char varying[length];
    memset(varying, i, length);
    if (i % 7) {
      unsigned char first[64] = {i};
      total += sum(first, 64);
    } else {
      unsigned char second[32] = {2 * i};
      total -= sum(second, 32);
    }
    total += sum(varying, length);
  }
  return total;
}

int main(void) { printf("%d\n", scopes(300)); }
