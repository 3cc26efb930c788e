// Poletto's figure 5.4: each case calls g itself, with 11, c + 2, 4 + d or c + d.
//
// RUN: %differential train %s %bare
// RUN: %differential try 'pp-split<force;no-loops;coverage=1;benefit=1;no-cleanup>,function(sccp)' | FileCheck %s
// CHECK: Passed pp-split JoinsRemoved: figure:
// CHECK-LABEL: define {{.*}} @figure(
// CHECK-DAG: call void @g(i32 noundef 11)
// CHECK-DAG: add nsw i32 %c{{.*}}, 2
// CHECK-DAG: add nsw i32 4, %d
// CHECK-DAG: add nsw i32 %c{{.*}}, %d
// CHECK-LABEL: define {{.*}} @main(

#include <stdio.h>

void g(int sum) { printf("%d\n", sum); }

void figure(int a, int j, int c, int d) {
  for (int x = 0; x < a; x++) {
    switch (j) {
    case 1:
      c = 4;
      d = 7;
      break;
    case 2:
      d = 2;
      break;
    case 3:
      c = 4;
      break;
    }
    g(c + d);
  }
}

int main(void) {
  for (int n = 0; n < 20; n++)
    figure(n / 5, n % 5, 100, 2000);
}
