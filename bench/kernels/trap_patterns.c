/* A trap: the branch goes each way about half the time, and the previous iteration does not tell
 * which. But it repeats every seven, so the processor never misses it. */
#include "kernel.h"

NOINLINE int spread(const uint8_t *marks, const uint32_t *in, int n, uint32_t *out) {
  int kept = 0;
  for (int i = 0; i < n; i++)
    if (marks[i]) {
      out[kept] = in[in[i] & 255] * 5 + out[kept + 1];
      kept++;
    }
  return kept;
}

int main(int argc, char **argv) {
  enum { N = 1 << 17 };
  static uint8_t marks[N];
  static uint32_t in[N], out[N];
  read_arguments(argc, argv);
  for (int i = 0; i < N; i++) {
    marks[i] = 0x1d >> i % 7 & 1;
    in[i] = next_random();
  }
  uint64_t h = 0;
  for (int i = 0; i < repeats; i++)
    h = h * 3 + out[next_random() % spread(marks, in, N, out)];
  printf("%" PRIu64 "\n", h);
}
