/* The divisor comes from a function in far_base.c, and is nearly always 10. The path on which that
   is known crosses files, so only a build with LTO can see it whole. */
#include "kernel.h"

uint64_t base_of(uint32_t key);

static inline uint64_t mix(uint64_t x, uint64_t base) {
  uint64_t q = x / base;
  return q * 7 + (q / base) % base + x % base;
}

NOINLINE uint64_t digits(const uint32_t *keys, int n) {
  uint64_t h = 1;
  for (int i = 0; i < n; i++) {
    uint64_t base = base_of(keys[i]);
#ifdef BY_HAND
    if (base == 10) {
      h = mix(h + keys[i], 10);
      /* Otherwise LLVM merges the two arms again. */
      __asm__ volatile("");
      continue;
    }
#endif
    h = mix(h + keys[i], base);
  }
  return h;
}

int main(int argc, char **argv) {
  enum { N = 1 << 15 };
  static uint32_t keys[N];
  read_arguments(argc, argv);
  for (int i = 0; i < N; i++)
    keys[i] = next_random();
  uint64_t h = 0;
  for (int i = 0; i < repeats; i++)
    h = h * 3 + digits(keys, N);
  printf("%" PRIu64 "\n", h);
}
