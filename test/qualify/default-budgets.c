// The budgets that hold without any option say when they bite, and the program still works.
//
// RUN: %differential train %s %bare
// RUN: %differential try 'pp-qualify<profile=prof>' | grep Budget | FileCheck %s

#include <stdio.h>

volatile unsigned sink;

#define TEN(x) x x x x x x x x x x

// A thousand paths, all as hot, need more states than a function of this size gets.
// CHECK-DAG: Missed pp-qualify StateBudget: scattered: only the hottest paths fit the budget max-states=10{{[0-9][0-9]$}}
unsigned scattered(unsigned bits) {
  unsigned sum = 1000000;
  TEN({
    unsigned base = 3;
    if (bits & 1) {
      sink = sum;
      base = 5;
    }
    sum += sum / base;
    bits >>= 1;
  })
  return sum;
}

// CHECK-DAG: Missed pp-qualify CleanupBudget: large: {{[0-9]+}} instructions are too many
unsigned large(unsigned x) {
  unsigned base = 10;
  if (x == 77777) {
    TEN(TEN(TEN(sink += x;)))
    base = sink | 1;
  }
  return x * 1000 / base + x % base + x / 3 / base;
}

int main(void) {
  unsigned sum = 0;
  for (unsigned i = 0; i < 102400; i++)
    sum += scattered(i);
  for (unsigned i = 0; i < 500000; i++)
    sum += large(i);
  printf("%u\n", sum);
}
