// A loop with one way round counts its trips in a register, and is still vectorized.
//
// RUN: %in-empty-folder
// RUN: %instrumenting -O2 -mllvm -pp-generate '-Rpass=pp-instrument|loop-vectorize' %s %runtime \
// RUN:   -o app 2>&1 | FileCheck %s
// RUN: ./app && pathqual merge --text *.pathprof | FileCheck %s --check-prefix=COUNTS
//
// CHECK: 'scale' has {{.*}} count their trips in a register: 1
// CHECK: vectorized.c:[[@LINE+12]]:{{.*}} vectorized loop
//
// COUNTS-LABEL: function scale
// COUNTS-DAG: path 4753:
// COUNTS-DAG: path 98:
// COUNTS-DAG: pair 4656:
// COUNTS-DAG: pair 97:

int values[100];

__attribute__((noinline)) void scale(int *to, int n) {
  // Trips along the back edge: 0 for n = 1, up to 98 for n = 99.
  for (int i = 0; i < n; i++)
    to[i] = to[i] * 3 + 1;
}

int main(void) {
  for (volatile int n = 0; n < 100; n++)
    scale(values, n);
  return values[0] == 0;
}
