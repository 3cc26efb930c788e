// Poletto's figure 5.5, unswitching: one loop with the first block and one without, and neither
// tests again.
//
// RUN: %differential train %s %bare
// RUN: %differential try 'pp-split<force;no-joins>' | FileCheck %s
// CHECK: Passed pp-split LoopSpecialized: figure: made 2 specialized loops: {{.*}}is known in advance
// RUN: opt -passes='print<loops>' -disable-output %t/out.ll 2>&1 | FileCheck %s --check-prefix=LOOPS
// LOOPS: 'figure'
// LOOPS-COUNT-2: Loop at depth
// LOOPS: 'main'

#include <stdio.h>

static volatile unsigned first, other;

void figure(int test, int n) {
  while (n--) {
    if (test)
      first += n;
    other += first;
  }
}

int main(void) {
  for (int n = 0; n < 20; n++) {
    figure(n % 2, n);
    printf("%u %u\n", first, other);
  }
}
