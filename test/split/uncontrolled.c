// The variant of Poletto's chapter 6 also removes joins that merge nothing useful.
//
// RUN: %differential train %s %bare
// RUN: %differential try 'pp-split<no-loops>' | FileCheck %s --check-prefix=CONTROLLED
// CONTROLLED: Missed pp-split NoLoop: note: the function has no loop
// CONTROLLED: Missed pp-split NoBenefit: two_forks:
//
// RUN: %differential try 'pp-split<no-loops;uncontrolled;no-cleanup>' | FileCheck %s
// CHECK: Passed pp-split JoinsRemoved: two_forks: removed every join in the hottest loops
// CHECK-LABEL: define {{.*}} @two_forks(
// CHECK-COUNT-4: @note(i32 noundef 3)
// CHECK-NOT: @note(i32 noundef 3)

#include <stdio.h>

int note(int n) { return printf("%d\n", n); }

void two_forks(int n) {
  for (int i = 0; i < n; i++) {
    if (i % 2)
      note(1);
    if (i % 3)
      note(2);
    note(3);
  }
}

int main(void) { two_forks(20); }
