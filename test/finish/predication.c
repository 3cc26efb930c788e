// Branches whose arms touch memory. Only those that training shows to be mispredicted go.
//
// RUN: rm -rf %t && mkdir %t && cd %t
// RUN: clang -O2 %s -o plain && ./plain > expected
// RUN: clang -O2 -fprofile-generate=edges %s -o counted && ./counted && llvm-profdata merge -o e.profdata edges
// RUN: pathqual-clang -O2 -fprofile-use=e.profdata -fprofile-path-generate=prof %s -o counted && ./counted
// DEFINE: %{optimize} = pathqual-clang -O2 -fprofile-use=e.profdata -fprofile-path=prof -Rpass=pp-finish -fno-caret-diagnostics %s
// RUN: %{optimize} -o app 2> remarks && ./app | diff expected -
// RUN: FileCheck %s --implicit-check-not='{{(pattern|shared|long_arm|scattered): a branch}}' < remarks
// RUN: %if x86_64 %{ %{optimize} -S -o - | FileCheck %s --check-prefix=X86 %}
// RUN: %{optimize} -mllvm -pp-predication=off -o app 2>&1 | not grep 'a branch that'
// RUN: %{optimize} -mllvm -pp-force -o app && ./app | diff expected -

#include <stdio.h>
#define KEPT __attribute__((noinline))
#define EACH _Pragma("clang loop unroll(disable) vectorize(disable)") for (int i = 0; i < SIZE; i++)

enum { SIZE = 1 << 14 };
unsigned noise[SIZE], other[SIZE], beats[SIZE], out[SIZE], *maybe[SIZE];
double weights[SIZE], scaled[SIZE];
volatile unsigned seen;

// The store must not happen when it was not chosen: the pointer is null then.
// CHECK-DAG: stores: a branch that is mispredicted {{[45][0-9](\.[0-9])?}}% of the time became conditional moves
// X86-LABEL: stores:
// X86: cmov
// X86: .cfi_endproc
KEPT void stores(void) {
  EACH if (maybe[i]) *maybe[i] = i;
}

// CHECK-DAG: loads: a branch {{.*}} became conditional moves
KEPT unsigned loads(void) {
  unsigned sum = 0;
  EACH sum += maybe[i] ? *maybe[i] : 3;
  return sum;
}

// The call stays behind a branch, which is now seldom taken.
// CHECK-DAG: both: a branch {{.*}} was merged with the next
KEPT void both(void) {
  EACH if (maybe[i] && *maybe[i] % 64 == 0) seen = i;
}

// X86-LABEL: floats:
// X86: cmov
// X86: .cfi_endproc
KEPT void floats(double low, double high) {
  EACH scaled[i] = weights[i] * (noise[i] & 256 ? low : high);
}

// It repeats every seven, which pairs of paths do not show.
KEPT void pattern(void) {
  EACH if (beats[i]) out[i] = other[i];
}

KEPT void shared(void) {
  EACH if (noise[i] & 256) seen = i;
}

KEPT void long_arm(unsigned by) {
  EACH if (noise[i] & 256) out[i] = other[i] / by;
}

// The condition may wait for memory, and a prediction is what starts the next load meanwhile.
KEPT void scattered(void) {
  EACH if (other[noise[i] % SIZE] & 256) out[i] = i;
}

int main(int argc, char **argv) {
  unsigned long state = 1, sum = 0;
  for (int round = 0; round < 20; round++) {
    EACH {
      state = state * 6364136223846793005 + 1442695040888963407;
      noise[i] = state >> 40, other[i] = state >> 20, weights[i] = i;
      beats[i] = 0x1d >> i % 7 & 1;
      maybe[i] = state >> 63 ? &other[state >> 30 & (SIZE - 1)] : 0;
    }
    both(), stores(), floats(argc, argc + 1), pattern(), shared(), long_arm(round + argc);
    scattered();
    sum = sum * 3 + loads() + seen;
    EACH sum += out[i] + (unsigned long)scaled[i];
  }
  printf("%lu\n", sum);
}
