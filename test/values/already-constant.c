// The hot path makes the divisor 10. The division that is left gets the other divisors, so a test
// for 10 there would always fail.
//
// RUN: env SAMPLES=1 %differential train %s %inlined
// RUN: pathqual merge --text %t/prof | grep 'operand 0 value 10'
// RUN: %differential try 'pp-qualify<profile=prof>' | FileCheck %s --implicit-check-not=HotValue
// CHECK: Qualified: total:

#include <stdio.h>

volatile unsigned unusual = 7;

__attribute__((noinline)) unsigned total(unsigned sum) {
  for (unsigned i = 0; i < 1000; i++) sum += (sum ^ i << 20) / (i % 8 ? 10 : unusual);
  return sum;
}

int main(void) {
  unsigned sum = 1;
  for (int i = 0; i < 200; i++) sum = total(sum);
  printf("%u\n", sum);
}
