// The limits cost precision, never safety.
// DEFINE: %{limit} =
// DEFINE: %{run} = pathqual-clang -O1 -fdeferred-dataflow -mllvm -pp-%{limit} %s -o %t && %t
// REDEFINE: %{limit} = steps=3
// RUN: %{run} | FileCheck %s -DANSWERS='19 19'
// REDEFINE: %{limit} = steps=2
// RUN: %{run} | FileCheck %s -DANSWERS='10 1f'
// REDEFINE: %{limit} = regions=1
// RUN: %{run} | FileCheck %s -DANSWERS='11 1f'
// REDEFINE: %{limit} = regions=0
// RUN: %{run} | FileCheck %s -DANSWERS='10 1f'
// REDEFINE: %{limit} = directions=3
// RUN: %{run} | FileCheck %s -DANSWERS='11 1d'
// CHECK: [[ANSWERS]]
#include "Inputs/expect.h"

CASE limited(int a, int b) {
  ASK();
  if (a) pq_use(0);
  switch (b) {
  case 1: pq_use(1); break;
  case 2: pq_use(2); break;
  case 3: pq_use(3); break;
  }
  pq_use(4);
  DONE();
}

int main(void) {
  limited(1, 3);
  printf("%lx %lx\n", will, may);
}
