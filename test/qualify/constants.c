// With the cost model on, a divisor, callee, length or branch that is constant on the hot path.
//
// RUN: %differential train %s %inlined
// RUN: %differential try 'pp-qualify<profile=prof>' | FileCheck %s
// RUN: cd %t && clang -O2 -fpass-plugin=%plugin -mllvm -pp-generate=whole %s %runtime && ./a.out
// RUN: clang -O2 -fpass-plugin=%plugin -mllvm -pp-profile=whole -fno-discard-value-names -S -emit-llvm %s -o - \
// RUN:   | FileCheck %s --check-prefix=FINAL

#include <stdio.h>
#include <string.h>

#define NOINLINE __attribute__((noinline))

static volatile unsigned seen;

NOINLINE unsigned rare(unsigned n) { return seen = n % 13 + 1; }
NOINLINE unsigned twice(unsigned n) { return 2 * n; }
unsigned (*volatile handler)(unsigned) = rare;

// CHECK: Passed pp-qualify Qualified: divisor: {{.*}} has the constant operand 10
// CHECK: Passed pp-qualify Qualified: callee: {{.*}} has the constant operand twice
// CHECK: Passed pp-qualify Qualified: length: {{.*}} has the constant operand 8
// CHECK: Passed pp-qualify Qualified: branch:

// CHECK-LABEL: define {{.*}} @divisor(
// CHECK: udiv i32 %n, 10
NOINLINE unsigned divisor(unsigned n) { return n / (n % 1024 ? 10 : rare(n)); }

// The copies meet again in a phi, which the rest of the pipeline must not turn into one division.
// FINAL-LABEL: define {{.*}} @divisor(
// FINAL: udiv i32 %n, 10
// FINAL-LABEL: define {{.*}} @meeting(
// FINAL: urem i32 %n, 10
NOINLINE unsigned meeting(unsigned n) {
  unsigned rest = n % (n % 1024 ? 10 : rare(n));
  if (n == seen)
    rare(n);
  return rest;
}

// CHECK-LABEL: define {{.*}} @callee(
// CHECK: call i32 @twice(
NOINLINE unsigned callee(unsigned n) { return (n % 1024 ? twice : handler)(n); }

// CHECK-LABEL: define {{.*}} @length(
// CHECK: store i64
NOINLINE void length(char *to, const char *from, unsigned n) { memcpy(to, from, n % 1024 ? 8 : rare(n)); }

// The test is too long for LLVM's own jump threading to copy.
// CHECK-LABEL: define {{.*}} @branch(
// CHECK: br i1 {{.*}}label %[[HOT:[a-z.]+]], !prof
// CHECK: [[HOT]]:
// CHECK-NOT: br i1
// CHECK: br label
NOINLINE unsigned branch(unsigned n) {
  unsigned mode = n % 1024 ? 1 : rare(n);
  seen = n, seen = n, seen = n, seen = n, seen = n, seen = n, seen = n, seen = n;
  if (mode * mode % 7 + mode * mode * mode % 11 > 5)
    return rare(n + 1);
  return n;
}

int main(void) {
  char text[32] = "a few letters and more", copy[16] = "";
  unsigned sum = 0;
  for (unsigned n = 0; n < 20000; n++) {
    length(copy, text + n % 8, n);
    sum = sum * 3 + divisor(n) + meeting(n) + callee(n) + branch(n) + copy[n % 16];
  }
  printf("%u\n", sum);
}
