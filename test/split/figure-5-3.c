// Poletto's figure 5.3, copy propagation and constant folding: c grows by 9, 10 or 11.
//
// RUN: %differential train %s %bare
// RUN: %differential try 'pp-split<force;no-loops;coverage=1;benefit=1;no-cleanup>,function(sccp)' | FileCheck %s
// CHECK: Passed pp-split JoinsRemoved: figure:
// CHECK-LABEL: define {{.*}} @figure(
// CHECK-DAG: add nsw i32 %c{{.*}}, 9
// CHECK-DAG: add nsw i32 %c{{.*}}, 10
// CHECK-DAG: add nsw i32 %c{{.*}}, 11
// CHECK-LABEL: define {{.*}} @main(

#include <stdio.h>

int figure(int c) {
  for (int j = 0; j < 100; j++) {
    int a, b;
    if (j % 2)
      a = 3;
    else
      a = 4;
    if (j % 3)
      b = 6;
    else
      b = 7;
    c += a + b;
  }
  return c;
}

int main(void) { printf("%d\n", figure(5)); }
