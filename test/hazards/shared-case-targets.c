// Several cases with one target, which has phis or is the loop's header.
//
// RUN: %check-counters | FileCheck %s --check-prefix=COUNTS
// COUNTS: level O2
// COUNTS: classify 1

#include <stdio.h>

__attribute__((noinline)) int classify(const char *text) {
  int sum = 0, weight;
  for (;;) {
    switch (*text++) {
    case 0:
      return sum;
    case ' ':
    case '\t':
    case '\n':
      continue;
    case 'a':
    case 'e':
    case 'o':
      weight = 2;
      break;
    case ',':
    case '.':
      weight = printf("%d\n", sum);
      break;
    default:
      weight = 7;
    }
    sum += 1000 / weight;
  }
}

int main(void) {
  printf("%d\n", classify("a few cases,\tone target.\nand a loop around, too. aeoaeo aeoaeo."));
}
