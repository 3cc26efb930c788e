// Each kind of fact besides constants, known on one side of a join and used after it.
//
// RUN: %differential train %s %bare
// RUN: %differential try 'pp-qualify<profile=prof;force;benefit=1>' | FileCheck %s

#include <stdio.h>

static volatile unsigned seen;
static unsigned cell = 5;

__attribute__((noinline)) void change(void) { cell += 3; }

// CHECK: Qualified: equality: {{.*}}the udiv %div has the constant operand 12
unsigned equality(unsigned n, unsigned divisor) {
  if (divisor != 12)
    seen++;
  return n / divisor;
}

// CHECK: Qualified: which_case: {{.*}}the udiv %div has the constant operand 12
unsigned which_case(unsigned n, unsigned divisor) {
  switch (divisor) {
  case 12:
    seen++;
    break;
  case 3:
    seen--;
  }
  return n / divisor;
}

// CHECK: Qualified: range: {{.*}}is known in advance
void range(unsigned n) {
  if (n >= 990)
    seen++;
  if (n > 995)
    change();
}

// CHECK: Qualified: range_of_sum: {{.*}}is known in advance
void range_of_sum(unsigned n) {
  if (n >= 990)
    seen++;
  if (n + 10L > 1005)
    change();
}

// CHECK: Qualified: non_null: {{.*}}is known in advance
unsigned non_null(unsigned *pointer) {
  if (!pointer)
    pointer = seen % 2 ? &cell : 0;
  return pointer ? *pointer : 0;
}

// CHECK: Qualified: stored: {{.*}}the udiv %div has the constant operand 6
unsigned stored(unsigned n) {
  cell = 6;
  if (n % 64 == 0)
    change();
  return n / cell;
}

// CHECK: Qualified: loaded: {{.*}}`cell` is redundant
unsigned loaded(unsigned n) {
  unsigned before = cell;
  if (n % 64 == 0)
    change();
  return before * cell;
}

// CHECK: Qualified: available: {{.*}}the udiv %div{{[0-9]+}} is redundant
unsigned available(unsigned n, unsigned divisor) {
  if (n % 64)
    seen = n / divisor;
  return n / divisor;
}

int main(void) {
  unsigned sum = 0;
  for (unsigned n = 0; n < 1000; n++) {
    unsigned divisor = n % 50 ? 12 : n + 3;
    range(n);
    range_of_sum(n);
    sum = sum * 3 + equality(n, divisor) + which_case(n, divisor) + non_null(n % 50 ? &n : 0);
    sum += stored(n);
    sum += loaded(n);
    sum += available(n, divisor);
  }
  printf("%u %u\n", sum, seen);
}
