/* A trap: every path folds a + b to a constant, yet the selects vectorize and the branches
 * mispredict. */
#include "kernel.h"

NOINLINE uint64_t total(const uint32_t *x, int n) {
  uint32_t c = 0;
  for (int j = 0; j < n; j++) {
#ifndef BY_HAND
    int a = x[j] & 1 ? 3 : 4;
    int b = x[j] & 64 ? 6 : 7;
    c += a + b;
#else
#define KEEP_BRANCH __asm__ volatile("")
    if (x[j] & 1) {
      KEEP_BRANCH;
      c += x[j] & 64 ? 9 : 10;
    } else {
      c += x[j] & 64 ? 10 : 11;
    }
#endif
  }
  return c;
}

int main(int argc, char **argv) {
  enum { N = 1 << 18 };
  static uint32_t a[N];
  read_arguments(argc, argv);
  for (int i = 0; i < N; i++)
    a[i] = next_random();
  uint64_t h = 0;
  for (int i = 0; i < repeats * 2; i++)
    h = h * 3 + total(a + (i & 1), N - 1);
  printf("%" PRIu64 "\n", h);
}
