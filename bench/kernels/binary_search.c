/* A trap: each step's direction is a coin flip, which a conditional move survives and a branch does
 * not. */
#include "kernel.h"

NOINLINE size_t lower_bound(const uint32_t *sorted, size_t length, uint32_t key) {
  size_t low = 0;
  while (length > 1) {
    size_t half = length / 2;
    low += sorted[low + half - 1] < key ? half : 0;
    length -= half;
  }
  return low + (sorted[low] < key);
}

int main(int argc, char **argv) {
  enum { N = 5000 };
  static uint32_t sorted[N];
  read_arguments(argc, argv);
  for (int i = 1; i < N; i++)
    sorted[i] = sorted[i - 1] + 1 + next_random() % 100;
  uint64_t h = 0;
  for (int i = 0; i < repeats * 8000; i++)
    h = h * 3 + lower_bound(sorted, N - (i & 1), next_random() % sorted[N - 1]);
  printf("%" PRIu64 "\n", h);
}
