// Both forks go each way half the time. Only pairs of iterations tell the coin from the pattern.
//
// RUN: %differential train %s %bare
// RUN: %differential try 'pp-qualify<profile=prof;growth=0>' | FileCheck %s
// CHECK-LABEL: define {{.*}} @coin(
// CHECK: br i1 %tobool, {{.*}} !unpredictable
// CHECK-LABEL: define {{.*}} @alternating(
// CHECK-NOT: !unpredictable
// CHECK-LABEL: define {{.*}} @main(
//
// RUN: %differential try 'pp-qualify<profile=prof;growth=0;no-unpredictable>' > %t/unmarked
// RUN: not grep '!unpredictable' %t/unmarked
//
// A constant is not worth turning a coin flip's select into a branch.
// RUN: %differential try 'pp-qualify<profile=prof>' | FileCheck %s --check-prefix=SELECT
// SELECT: Missed pp-qualify UnpredictableSelect: chosen:
// SELECT-LABEL: define {{.*}} @chosen(
// SELECT: select i1 {{.*}}, i32 3, i32 7, {{.*}} !unpredictable

#include <stdio.h>
#include <stdlib.h>

enum { N = 10000 };

#define SUM(name, step)                                                                            \
  unsigned name(const char *bits) {                                                                \
    unsigned sum = 0;                                                                              \
    for (int i = 0; i < N; i++)                                                                    \
      step;                                                                                        \
    return sum;                                                                                    \
  }

SUM(chosen, sum += (sum + i) / (bits[i] ? 3 : 7))
SUM(coin, if (bits[i]) sum = sum * 3 + i)
SUM(alternating, if (bits[i]) sum = sum * 3 + i)

int main(void) {
  static char random[N], pattern[N];
  for (int i = 0; i < N; i++)
    random[i] = rand() & 1, pattern[i] = i & 1;
  printf("%u %u %u\n", chosen(random), coin(random), alternating(pattern));
}
