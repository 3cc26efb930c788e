// 150 ifs in a row: far more paths than a word can number.
//
// RUN: %check-counters | FileCheck %s --check-prefix=COUNTS
// COUNTS: level O2
// COUNTS: ladder 40

#include <stdio.h>

static volatile unsigned sum;

#define IF(n) if (bits >> (n) % 61 & 1) sum += (n);
#define IF5(n) IF(n) IF(n + 1) IF(n + 2) IF(n + 3) IF(n + 4)
#define IF25(n) IF5(n) IF5(n + 5) IF5(n + 10) IF5(n + 15) IF5(n + 20)

__attribute__((noinline)) void ladder(unsigned long long bits) {
  IF25(0) IF25(25) IF25(50) IF25(75) IF25(100) IF25(125)
}

int main(void) {
  for (unsigned long long n = 0; n < 40; n++) {
    ladder(n % 4 ? 0x0123456789abcdef : n * 0x9e3779b97f4a7c15);
    printf("%u\n", sum);
  }
}
