// A path that waits on a callee which calls longjmp or exit counts as far as it got.
//
// RUN: %in-empty-folder
// RUN: %instrumenting -O1 -mllvm -pp-generate=prof %s %runtime -o app && ./app && ./app
// RUN: pathqual show --function waits prof | FileCheck %s
// RUN: pathqual show --function main prof | FileCheck %s --check-prefix=MAIN
// RUN: pathqual merge --text prof | pathqual merge - | pathqual show --function waits - | FileCheck %s
//
// CHECK: entry count: 2002
// CHECK-DAG: abandoned 100: 0 1 2 (
// CHECK-DAG: abandoned 102: 0 2 (
// MAIN: entry count: 2
// MAIN: abandoned 202:
//
// Only `exits=all` watches a callee of which the file shows nothing. The profile tells of it.
//
// RUN: for exits in likely all; do \
// RUN:   %instrumenting -O1 -DOTHERS -mllvm -pp-generate=$exits -c %s -o others.o && \
// RUN:   %instrumenting -O1 -DWAITS -mllvm -pp-generate=$exits -mllvm -pp-exits=$exits %s others.o %runtime -o app && \
// RUN:   ./app && pathqual show --function waits $exits 2>&1; \
// RUN: done | FileCheck %s --check-prefix=APART --implicit-check-not=warning
//
// APART: warning: 'fail' called exit or longjmp, which 'waits' in another file
// APART: entry count: 900
// APART: entry count: 1001
//
// An abandoned path is one of its own when profiles are compared.
//
// RUN: pathqual overlap --function waits all likely | FileCheck %s --check-prefix=OVERLAP
// OVERLAP: 89.9% waits

#include <setjmp.h>
#include <stdlib.h>

void fail(int n), waits(int n);

#ifndef OTHERS
volatile int sink;

__attribute__((noinline)) void waits(int n) {
  if (n < 500)
    sink = 1;
  fail(n);
  if (n & 1)
    sink = 2;
}
#endif

#ifndef WAITS
jmp_buf back;

__attribute__((noinline)) void fail(int n) {
  if (n == 1000)
    exit(0);
  if (n % 10 == 0)
    longjmp(back, 1);
}

int main(void) {
  for (volatile int n = 0;; n++)
    if (!setjmp(back))
      waits(n);
}
#endif
