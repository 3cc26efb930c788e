// Poletto's figure 5.1, constant propagation: x is gone, and y grows by 3 or by 2.
//
// RUN: %differential train %s %bare
// In LLVM 19 only ipsccp learns from branches.
// RUN: %differential try 'pp-split<force;benefit=1;no-cleanup>,%if llvm-20 %{function(sccp)%} %else %{ipsccp%}' | FileCheck %s
// CHECK: Passed pp-split {{.*}}: figure:
// CHECK-LABEL: define {{.*}} @figure(
// CHECK-DAG: add nsw i32 %y{{.*}}, 3
// CHECK-DAG: add nsw i32 %y{{.*}}, 2
// CHECK-LABEL: define {{.*}} @main(

#include <stdio.h>

int figure(int a) {
  int x = 2, y = 0;
  while (a < 100) {
    if (a > 50)
      x = 3;
    y = y + x;
    a++;
  }
  return y;
}

int main(void) {
  for (int a = 0; a < 105; a++)
    printf("%d\n", figure(a));
}
