// Copying makes each of these calls direct. In a flatten function they are alwaysinline, for which
// LLVM skips most of its tests. Only the harmless callee may be inlined.
//
// RUN: rm -rf %t && mkdir %t && cd %t
// RUN: echo 'unsigned weak(unsigned x) { return x + 2; }' > strong.c
// RUN: clang -O2 -w %s strong.c -o plain && ./plain > expected
// RUN: pathqual-clang -O2 -w -fprofile-path-generate=prof %s strong.c -o counted && ./counted | diff - expected
// RUN: pathqual-clang -O2 -w -fprofile-path=prof -mllvm -pp-force -Rpass=pp-qualify -Rpass-missed=pp-qualify \
// RUN:   %s strong.c -o optimized 2> remarks
// RUN: ./optimized | diff - expected
// RUN: FileCheck %s < remarks
// RUN: grep -c 'remark: call_.*inlined a hot call of [^o]' remarks | grep -x 1

#include <stdio.h>

typedef unsigned (*Callee)(unsigned);

volatile int usual = 1;
volatile unsigned noise;

static unsigned other(unsigned x) { return x * 7; }

#define CALLER(callee)                                                                             \
  __attribute__((flatten, noinline)) unsigned call_##callee(unsigned n) {                          \
    unsigned sum = 0;                                                                              \
    for (unsigned i = 0; i < n; i++)                                                               \
      sum = (usual ? (Callee)callee : other)(sum);                                                 \
    return sum;                                                                                    \
  }

// CHECK-DAG: call_harmless: inlined a hot call of harmless
unsigned harmless(unsigned x) { return x + 1; }
CALLER(harmless)

// CHECK-DAG: call_weak: a hot call of weak stays: interposable
__attribute__((weak)) unsigned weak(unsigned x) { return x + 1; }
CALLER(weak)

// CHECK-DAG: call_forced_target: a hot call of forced_target stays: conflicting
__attribute__((always_inline, target("sse4.2"))) unsigned forced_target(unsigned x) {
  return __builtin_ia32_crc32si(x, 5);
}
CALLER(forced_target)

// CHECK-DAG: call_no_builtins: a hot call of no_builtins stays: conflicting
__attribute__((no_builtin("memcpy"))) unsigned no_builtins(unsigned x) { return x + 3; }
CALLER(no_builtins)

// CHECK-DAG: call_recursive: a hot call of recursive stays: recursive call
unsigned recursive(unsigned x) { return x & 1 ? recursive(x / 2) ^ recursive(x / 4) : x + 3; }
CALLER(recursive)

// CHECK-DAG: call_threaded: a hot call of threaded stays: contains indirect branches
unsigned threaded(unsigned x) {
  static void *const volatile labels[] = {&&even, &&odd};
  goto *labels[x & 1];
even:
  return x + 5;
odd:
  return x * 3 + noise;
}
CALLER(threaded)

__attribute__((noinline)) unsigned apart(unsigned x) { return x + 4; }
CALLER(apart)

int main(void) {
  Callee callers[] = {call_harmless,  call_weak,     call_forced_target, call_no_builtins,
                      call_recursive, call_threaded, call_apart};
  for (int i = 0; i < 7; i++)
    printf("%u\n", callers[i](10000));
}
