// LLVM's inliner has no counts here, and leaves a callee of this size alone. The hot call is
// inlined afterwards; the cold one and the one that asks not to be are not.
//
// RUN: rm -rf %t && pathqual-clang -O2 -fprofile-path-generate=%t %s -o %t.counted && %t.counted > %t.expected
// DEFINE: %{clang} = pathqual-clang -O2 -fprofile-path=%t -Rpass=pp-qualify %s -o %t.optimized
// RUN: %{clang} 2>&1 | FileCheck %s --implicit-check-not=inlined
// RUN: %t.optimized | diff - %t.expected
// RUN: %{clang} -mllvm -pp-inline=off 2>&1 | not grep inlined
// RUN: %{clang} -mllvm -pp-growth=0 2>&1 | not grep inlined

#include <stdio.h>

volatile unsigned noise;

#define ROUND n = (n ^ n >> 7) * 31 + noise;
#define ROUNDS ROUND ROUND ROUND ROUND ROUND ROUND

unsigned mix(unsigned n) {
  if (n % 1024 == 0) {
    ROUNDS ROUNDS ROUNDS
  }
  return n * 5 + 1;
}

__attribute__((noinline)) unsigned apart(unsigned n) { return n ^ n >> 11; }

int main(void) {
  unsigned n = mix(noise + 3);
  for (int i = 0; i < 100000; i++)
    // CHECK: inlining.c:[[@LINE+1]]:{{.*}} main: inlined a hot call of mix
    n = apart(mix(n) + i);
  // LLVM calls a count hot by comparing it with the others.
  for (int i = 0; i < 20000; i++)
    n = apart(n) * 3;
  printf("%u\n", n);
}
