// Each kind of test before a switch, on every byte and on numbers far outside its cases.
//
// RUN: %differential train %s %inlined
// RUN: %differential try '%finished' | FileCheck %s --implicit-check-not='CasesTested: even'
// RUN: %differential try 'pp-finish<force>' | grep CasesTested
// RUN: %differential try 'pp-finish<force;no-case-tests>' | not grep CasesTested

#include <stdio.h>

static volatile unsigned a, b, c, d, e;

#define SWITCH(name, type, hot)                                                                    \
  __attribute__((noinline)) unsigned name(type n) {                                                \
    unsigned result = 1;                                                                           \
    switch (n) {                                                                                   \
    hot: a++, result = 2; break;                                                                   \
    case 1: b++, result = 3; break;                                                                \
    case 3: c++; break;                                                                            \
    case 4: d++, result = 5; break;                                                                \
    case 6: e++, result = 7; break;                                                                \
    }                                                                                              \
    return result;                                                                                 \
  }

// CHECK-DAG: Passed pp-finish CasesTested: one: a switch first tests for {{[12]}} likely case
// CHECK-DAG: Passed pp-finish CasesTested: range:
// CHECK-DAG: Passed pp-finish CasesTested: bits:
// CHECK-DAG: Passed pp-finish CasesTested: high_bits:
// CHECK-DAG: Passed pp-finish CasesTested: negative:
// CHECK-DAG: Passed pp-finish CasesTested: by_default:
SWITCH(one, int, case 9)
SWITCH(range, long, case 8 ... 12)
SWITCH(bits, unsigned char, case 2: case 9: case 11: case 40)
SWITCH(high_bits, unsigned char, case 200: case 202: case 255)
SWITCH(negative, int, case -1: case -3: case -64)
SWITCH(by_default, int, case 9)
SWITCH(even, int, case 2)

// CHECK-LABEL: define {{.*}} @range(
// CHECK: sub i64 %n, 8
// CHECK-NEXT: icmp ule i64 %{{.*}}, 4
// CHECK: switch i64 %n

// Nothing says whether the default's numbers are beyond the mask, so both ways are as likely.
// CHECK-LABEL: define {{.*}} @by_default(
// CHECK: icmp ule i64 %{{.*}}, 63
// CHECK-NEXT: br {{.*}} !prof ![[BOUND:[0-9]+]]
// CHECK: ![[BOUND]] = !{!"branch_weights", i32 25{{[0-9][0-9][0-9]}}, i32 25{{[0-9][0-9][0-9]}}}

int main(void) {
  unsigned sum = 0;
  for (int i = 0; i < 50000; i++) {
    sum = sum * 3 + one(9) + range(8 + i % 5) + bits(i % 2 ? 9 : 40) + high_bits(200 + i % 2 * 55);
    sum += negative(i % 2 ? -1 : -64) + by_default(20 + i % 100) + even(1 + i % 5 + i % 5 / 4);
  }
  for (long n = -300; n < 300; n++) {
    sum = sum * 3 + one(n) + range(n) + range(n * (1L << 32) + 9) + bits(n) + high_bits(n);
    sum += negative(n) + by_default(n);
  }
  printf("%u %u %u %u %u %u\n", sum, a, b, c, d, e);
}
