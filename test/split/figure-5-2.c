// Poletto's figure 5.2, common subexpression elimination: x is w unless k has just changed.
//
// RUN: %differential train %s %bare
// RUN: %differential try 'pp-split<force;no-loops;benefit=1;no-cleanup>,function(early-cse)' | FileCheck %s
// CHECK: Passed pp-split JoinsRemoved: figure: {{.*}}is redundant
// CHECK-LABEL: define {{.*}} @figure(
// CHECK-DAG: @use(i32 noundef [[W:%add]], i32 noundef [[W]])
// CHECK-DAG: [[X:%.*]] = add nsw i32 %inc, %z
// CHECK-DAG: @use(i32 noundef [[W]], i32 noundef [[X]])

#include <stdio.h>

void use(int w, int x) { printf("%d %d\n", w, x); }

void figure(int a, int k, int z) {
  while (a < 100) {
    int w = k + z;
    if (a == 50)
      k++;
    int x = k + z;
    use(w, x);
    a++;
  }
}

int main(void) {
  for (int a = 0; a < 105; a += 10)
    figure(a, a / 3, 7);
}
