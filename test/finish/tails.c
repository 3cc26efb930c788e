// LLVM merges the equal ends of these handlers. Each hot one gets its own again.
//
// RUN: %differential train %s %inlined
// RUN: %differential try 'pp-qualify<profile=prof>,function(simplifycfg<sink-common-insts>),pp-finish' \
// RUN:   | FileCheck %s
// CHECK: Passed pp-finish TailsCopied: interpret: copied {{[0-9]+}} block
// RUN: %differential try 'pp-finish<force>' | FileCheck %s
// RUN: %differential try 'pp-finish<force;no-tails>' | not grep TailsCopied
//
// With counters too, the handlers have gotos of their own, and count what they would without.
// RUN: for tails in on off; do rm -f %t/$tails.pathprof; \
// RUN:   pathqual-clang -O2 -fprofile-path-generate -mllvm -pp-tails=$tails -Rpass=pp-finish %s -o %t/$tails 2> %t/$tails.remarks \
// RUN:   && PATHQUAL_PROFILE_FILE=%t/$tails.pathprof %t/$tails | diff - %t/expected || exit 1; done
// RUN: grep 'interpret: copied' %t/on.remarks && count 0 < %t/off.remarks
// RUN: cmp %t/on.pathprof %t/off.pathprof
// RUN: pathqual-clang -O2 -fprofile-path-generate -S -emit-llvm %s -o - | grep pathqual.apart
// RUN: pathqual-clang -O2 -fprofile-path-generate -mllvm -pp-keep-apart=off -S -emit-llvm %s -o %t/merged.ll
// RUN: not grep pathqual.apart %t/merged.ll

#include <stdio.h>

static volatile unsigned traps, handled;

__attribute__((noinline)) unsigned interpret(const unsigned char *code, unsigned *cells) {
  static void *const handlers[] = {&&stop, &&add, &&multiply, &&mix, &&negate};
  unsigned result = 1;
  goto fetch;
add:
  result = cells[0] + cells[1];
  goto store;
multiply:
  result = cells[1] * cells[2] + 1;
  goto store;
mix:
  result = cells[2] ^ cells[3] >> 3;
  goto store;
negate:
  result = ~cells[3];
store:
  cells[*code++] = result;
fetch:
  if (__builtin_expect(result % 512 == 0, 0))
    handled = traps;
  goto *handlers[*code++];
stop:
  return cells[0] + cells[1] + cells[2] + cells[3];
}

int main(void) {
  static unsigned char code[40001];
  unsigned cells[] = {1, 2, 3, 4}, random = 1;
  for (int i = 0; i < 40000; i++) {
    random = random * 1664525 + 1013904223;
    code[i] = (random >> 30) + (i % 2 == 0);
  }
  for (int n = 0; n < 5; n++)
    printf("%u\n", interpret(code, cells));
}
