/* A trap: on each path one step is 1, the other 0 and one load redundant, but the paths alternate
 * at random. */
#include "kernel.h"

NOINLINE int merge(const uint32_t *a, const uint32_t *b, int n, uint32_t *out) {
  int i = 0, j = 0;
  while (i < n && j < n) {
    int take_a = a[i] <= b[j];
    out[i + j] = take_a ? a[i] : b[j];
    i += take_a ? 1 : 0;
    j += take_a ? 0 : 1;
  }
  return i + j;
}

int main(int argc, char **argv) {
  enum { N = 1 << 17 };
  static uint32_t a[N], b[N], out[2 * N];
  read_arguments(argc, argv);
  for (int i = 1; i < N; i++) {
    a[i] = a[i - 1] + next_random() % 64 * (next_random() % 16);
    b[i] = b[i - 1] + next_random() % 64 * (next_random() % 16);
  }
  uint64_t h = 0;
  for (int i = 0; i < repeats / 2; i++) {
    int length = merge(a + i % 61, b, N - 61, out);
    h = h * 3 + length + out[next_random() % length];
  }
  printf("%" PRIu64 "\n", h);
}
