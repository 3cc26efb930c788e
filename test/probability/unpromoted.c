// -O0 code with unnamed values, a longjmp, and an exit from inside a loop: every method prints the
// same blocks and facts, and `paths` sees what the edge methods cannot.
// RUN: rm -rf %t && mkdir %t && clang -O0 -S -emit-llvm %s -o %t/in.ll
// RUN: %opt -passes='pp-instrument<overlap=full;trace>' %t/in.ll -o %t/in.bc
// RUN: clang %t/in.bc %runtime -o %t/app && PATHQUAL_PROFILE_FILE=%t/profile %t/app
// RUN: for method in one-edge two-edge paths exact; do \
// RUN:   %opt -passes="pp-probability<profile=%t/profile;method=$method>" -disable-output %t/in.ll \
// RUN:     | %{table} > %t/$method || exit 1; \
// RUN:   cut -d '|' -f 1-3 %t/$method | diff - <(cut -d '|' -f 1-3 %t/one-edge) || exit 1; \
// RUN: done
// RUN: FileCheck %s --check-prefix=TRUE < %t/exact
// RUN: FileCheck %s --check-prefix=TRUE < %t/paths
// RUN: FileCheck %s --check-prefix=BLIND < %t/one-edge

// TRUE:  correlated | [[USE:[0-9]+]] | available %{{[0-9]+}} = mul(load(@a), load(@b)) | 0.250
// TRUE:  correlated | {{[0-9]+}} | available %{{[0-9]+}} = mul(load(@a), load(@b)) | 1.000
// TRUE:  main | {{[0-9]+}} | reaching store
// BLIND-NOT: correlated | {{.*}} = mul(load(@a), load(@b)) | 1.000
// BLIND: main |

#include <setjmp.h>
#include <stdlib.h>

int a = 3, b = 5, first, second;
jmp_buf again;

void correlated(int i) {
  if (i % 4 == 0)
    first = a * b;
  if (i % 4 == 0)
    second = a * b;
}

void leave(int i) {
  if (i == 50)
    longjmp(again, 1);
  if (i == 100)
    exit(0);
}

int main(void) {
  volatile int i = 0;
  setjmp(again);
  for (;;) {
    correlated(i++);
    leave(i);
  }
}
