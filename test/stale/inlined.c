// When a function changes, clang's PGO drops its counts. It gets them back before the inliner runs,
// so its hot callee is inlined and its indirect call promoted as in training, and the paths fit.
//
// RUN: %empty && cp %s main.c && bash %S/Inputs/train.sh main.c
// DEFINE: %{cc} = pathqual-clang -O2 -w -fprofile-use=app.profdata -DCHANGED main.c
// RUN: %{cc} -S -emit-llvm -o - | FileCheck %s --check-prefix=DROPPED
// RUN: %{cc} -fprofile-path=app.pathprof -mllvm -pp-matching=exact -S -emit-llvm -o - | FileCheck %s --check-prefix=DROPPED
// DROPPED-LABEL: define {{.*}} @drive(
// DROPPED: call {{.*}} @mix(
//
// RUN: %{cc} -fprofile-path=app.pathprof -Rpass='inline|icall' -Rpass-analysis=pp- -o new 2>&1 | FileCheck %s
// CHECK: drive: {{.*}} gets its counts from the path profile before inlining
// CHECK: Promote indirect call to twice with count 1000 out of 1000
// CHECK: 'mix' inlined into 'drive'
// CHECK: drive: the function has changed since it was profiled, and {{9[0-9]|100}}% of what it executed is recognized
// RUN: ./new | diff expected -
//
// The outlines survive both forms of a profile, and no tool takes them for functions.
//
// RUN: pathqual merge --text app.pathprof -o text && pathqual merge text -o back.pathprof
// RUN: %{cc} -fprofile-path=app.pathprof -S -o one.s && %{cc} -fprofile-path=back.pathprof -S -o other.s && cmp one.s other.s
// RUN: grep -q '^outline mix unit' text && pathqual show app.pathprof | grep -cw '^mix' | grep -x 1
//
// Wrong counts in them change nothing that the program does.
//
// RUN: sed -E '/part outline/s/ (1000|999)\b/ 18446744073709551615/g' text > wrong
// RUN: not cmp -s text wrong && %{cc} -fprofile-path=wrong -o new && ./new | diff expected -
//
// A link that counts passes them on too.
//
// RUN: for kind in thin full; do \
// RUN:   pathqual-clang -O2 -flto=$kind -fprofile-use=app.profdata -fprofile-path-generate=$kind main.c -o app && ./app && \
// RUN:   %{cc} -flto=$kind -fprofile-path=$kind -Rpass-analysis=pp- -o new 2>&1 | grep 'drive: .* before inlining' && \
// RUN:   ./new | diff expected - || exit 1; \
// RUN: done

#include <stdio.h>

volatile unsigned sink;

#define ROUND(n) if (x >> n & 1) sink = x * (n + 3); x = x * 5 + n;
#define FOUR(n) ROUND((n)) ROUND((n + 1)) ROUND((n + 2)) ROUND((n + 3))

// Too large to be inlined at two calls, unless one is known to be hot.
static unsigned mix(unsigned x) {
  FOUR(0) FOUR(4) FOUR(8) FOUR(12)
  return x;
}

unsigned twice(unsigned x) { return 2 * x; }
unsigned (*volatile step)(unsigned) = twice;

__attribute__((noinline)) unsigned drive(unsigned rounds) {
  unsigned sum = 0, i = 0;
  do {
#ifdef CHANGED
    if (i == 5000)
      puts("more than ever");
#endif
    sum += mix(i) + step(i);
  } while (++i < rounds);
  return sum;
}

int main(int argc, char **argv) {
  printf("%u\n", drive(1000 * argc) + mix(argc));
}
