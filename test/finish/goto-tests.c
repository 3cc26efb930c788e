// A computed goto that nearly always repeats gets a direct test, and one that wanders does not.
//
// RUN: %differential train %s %inlined
// RUN: %differential try 'pp-qualify<profile=prof>,pp-finish' \
// RUN:   | FileCheck %s --implicit-check-not='GotoTested: wandering'
// RUN: %differential try 'pp-finish<force>' | grep 'GotoTested: wandering'
// RUN: %differential try 'pp-finish<force;no-goto-tests>' | not grep GotoTested

#include <stdio.h>

enum { SIZE = 20000 };
unsigned char runs[SIZE + 1], mixed[SIZE + 1];

#define SCANNER(name)                                                                              \
  __attribute__((noinline)) unsigned name(const unsigned char *p) {                                \
    static const void *const handlers[] = {&&end, &&add, &&twice, &&flip};                         \
    unsigned a = 0, b = 1, c = 0;                                                                  \
    goto *handlers[*p++];                                                                          \
  add: a += b; goto *handlers[*p++];                                                               \
  twice: b = 3 * b + 1; goto *handlers[*p++];                                                      \
  flip: c ^= a + b; goto *handlers[*p++];                                                          \
  end: return a + b + c;                                                                           \
  }

// CHECK-COUNT-3: Passed pp-finish GotoTested: sticky: a computed goto first tests for its usual label
// CHECK-LABEL: define {{.*}} @sticky(
// CHECK-DAG: icmp eq i{{[0-9]+}} %{{.*}}, 1
// CHECK-DAG: icmp eq i{{[0-9]+}} %{{.*}}, 2
// CHECK-DAG: icmp eq i{{[0-9]+}} %{{.*}}, 3
// CHECK-LABEL: define {{.*}} @wandering(
SCANNER(sticky)
SCANNER(wandering)

int main(void) {
  unsigned long state = 1;
  for (int i = 0; i < SIZE; i++) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    runs[i] = i / 100 % 3 + 1, mixed[i] = (state >> 33) % 3 + 1;
  }
  printf("%u %u\n", sticky(runs), wandering(mixed));
}
