// The copies of a wide switch share one jump table, and each tests only for its likely successor.
// The run also takes the default, cases with one target, and pairs that training makes rare.
//
// RUN: %differential train %s %inlined
// RUN: %differential try 'pp-qualify<profile=prof>' > %t.out
// RUN: FileCheck %s < %t.out
// CHECK: Passed pp-qualify Qualified: interpret: {{.*}}is predicted from the case before
// CHECK-LABEL: define {{.*}} @interpret(
// CHECK-DAG: icmp eq i8 %{{.*}}, 11
// CHECK-DAG: icmp eq i8 %{{.*}}, 21
// CHECK-DAG: icmp eq i8 %{{.*}}, 31
// RUN: grep -c 'i8 47, label' %t.out | FileCheck %s --check-prefix=TABLES
// TABLES: {{^1$}}
//
// RUN: %differential force | FileCheck %s --check-prefix=FORCED
// FORCED-LABEL: mode whole
// FORCED: Passed pp-qualify Qualified: interpret:
// FORCED-LABEL: mode loops
// FORCED: Passed {{.*}}: interpret:

#include <stdio.h>

#define STEP(n) case n: a = a * (2 * n + 1) + (b >> (n % 13)); b ^= c + n; break;
#define SWAP(n) case n: { unsigned t = a; a = b + n; b = c; c = t ^ (t >> (n % 7 + 1)); } break;
#define TEN(n) STEP(n##0) SWAP(n##1) STEP(n##2) SWAP(n##3) STEP(n##4) SWAP(n##5) STEP(n##6) SWAP(n##7)

__attribute__((noinline)) unsigned interpret(const unsigned char *code, unsigned a) {
  unsigned b = 1, c = 2;
  for (;;) {
    switch (*code++) {
    case 0: return a + 3 * b + 5 * c;
    case 1: case 2: case 5: c = 7; break;
    case 3: continue;
    TEN(1) TEN(2) TEN(3) TEN(4)
    default: a -= c; break;
    }
  }
}

int main(void) {
  static unsigned char code[20001];
  unsigned random = 1;
  for (int i = 0; i < 20000; i++) {
    random = random * 1103515245 + 12345;
    code[i] = (random >> 16) % 40 ? 11 + 10 * (i % 3) : 1 + (random >> 8) % 50;
  }
  for (unsigned n = 0; n < 10; n++)
    printf("%u\n", interpret(code, n));
}
