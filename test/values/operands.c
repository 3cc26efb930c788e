// A divisor, a length and a callee that come from memory, and are nearly always the same.
//
// RUN: env SAMPLES=1 %differential train %s %inlined
// RUN: %differential try 'pp-qualify<profile=prof;coverage=0>' | FileCheck %s
// RUN: %differential force | grep HotValue

#include <stdio.h>
#include <string.h>
#define KEPT __attribute__((noinline))

struct item {
  unsigned divisor, length;
  unsigned (*step)(unsigned);
} items[100];
char from[64] = "the quick brown fox jumps over the lazy dog", to[64];

static unsigned usual(unsigned n) { return 5 * n + 1; }
static unsigned other(unsigned n) { return n ^ n >> 3; }

// CHECK-DAG: HotValue: all: added a fast case for when the divisor is 7
// CHECK-DAG: HotValue: all: added a fast case for when the length is 8
// CHECK-DAG: HotValue: all: added a fast case for when the callee is usual
// CHECK-LABEL: define {{.*}} @all(
// CHECK-DAG: udiv i32 %{{.*}}, 7
// CHECK-DAG: store i64 %{{.*}}, ptr @to
// CHECK-DAG: call {{.*}}i32 @usual(
KEPT unsigned all(unsigned sum) {
  for (struct item *item = items; item < items + 100; item++) {
    sum += sum / item->divisor;
    memcpy(to, from + sum % 32, item->length);
    sum = item->step(sum + to[3]);
  }
  return sum;
}

int main(void) {
  for (unsigned i = 0; i < 100; i++)
    items[i] = i % 40 == 39 ? (struct item){i, i % 30, other} : (struct item){7, 8, usual};
  unsigned sum = 1;
  for (int i = 0; i < 2000; i++) sum = all(sum);
  printf("%u\n", sum);
}
