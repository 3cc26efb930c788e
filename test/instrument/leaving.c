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
// The callee may be in another file, with or without counters. It may be reached through a pointer,
// or take the place of a weak one.
//
// RUN: clang -O1 -DOTHERS -c %s -o plain.o
// RUN: %instrumenting -O1 -DOTHERS -mllvm -pp-generate=all -c %s -o counted.o
// RUN: for way in plain.o '-DPOINTER plain.o' '-DWEAK plain.o' counted.o; do \
// RUN:   rm -rf all && %instrumenting -O1 -DWAITS -mllvm -pp-generate=all %s $way %runtime -o app && \
// RUN:   ./app && pathqual show --function waits all 2>&1; \
// RUN: done | FileCheck %s --check-prefix=APART --implicit-check-not=warning
//
// APART-COUNT-4: entry count: 1001
//
// `exits=likely` does not watch a callee of which the file shows nothing. The profile tells of it.
//
// RUN: %instrumenting -O1 -DOTHERS -mllvm -pp-generate=likely -mllvm -pp-exits=likely -c %s -o others.o
// RUN: %instrumenting -O1 -DWAITS -mllvm -pp-generate=likely -mllvm -pp-exits=likely %s others.o %runtime -o app
// RUN: ./app && pathqual show --function waits likely 2>&1 | FileCheck %s --check-prefix=LIKELY
//
// LIKELY: warning: 'fail' called exit or longjmp, which 'waits' in another file
// LIKELY: entry count: 900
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

#ifdef WEAK
__attribute__((weak)) void fail(int n) {}
#endif

#ifdef POINTER
void (*volatile pointer)(int) = fail;
#define fail pointer
#endif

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
