// Each opcode of this program foretells the next, so each gets a dispatch with its own weights.
//
// RUN: %differential train %s %inlined
// RUN: %differential try 'pp-qualify<profile=prof>' | FileCheck %s
// CHECK: Passed pp-qualify Qualified: interpret: {{.*}}is predicted from the case before
// CHECK-LABEL: define {{.*}} @interpret(
// CHECK-COUNT-3: switch i8
//
// RUN: %differential try 'pp-qualify<profile=prof;no-dispatch>' | FileCheck %s --check-prefix=OFF
// OFF: Missed pp-qualify NoBenefit: interpret:

#include <stdio.h>

__attribute__((noinline)) unsigned interpret(const unsigned char *code, unsigned value) {
  for (;;) {
    switch (*code++) {
    case 0: return value;
    case 1: value += 3; break;
    case 2: value *= 5; break;
    case 3: value ^= value >> 7; break;
    case 4: value = ~value; break;
    case 5: value -= value << 9; break;
    case 6: value /= 3; break;
    }
  }
}

int main(void) {
  static unsigned char code[20001];
  for (int i = 0; i < 20000; i++)
    code[i] = 1 + i % 5;
  for (unsigned n = 0; n < 10; n++)
    printf("%u\n", interpret(code, n));
}
