/* The divisor is 10 on the hot path only. Copying the tail turns three divisions into multiplies.
 */
#include "kernel.h"

static unsigned lookups;

NOINLINE uint64_t unusual_base(unsigned key) {
  lookups++;
  return key % 13 + 3;
}

static inline uint64_t mix(uint64_t x, uint64_t base) {
  uint64_t q = x / base;
  return q * 7 + (q / base) % base + x % base;
}

NOINLINE uint64_t digits(const uint32_t *a, int n) {
  uint64_t h = 1;
  for (int i = 0; i < n; i++) {
#ifdef BY_HAND
    if (a[i] & 255) {
      h = mix(h + a[i], 10);
      continue;
    }
#endif
    uint64_t x = h + a[i];
    h = mix(x, a[i] & 255 ? 10 : unusual_base(a[i] >> 8));
  }
  return h;
}

int main(int argc, char **argv) {
  enum { N = 1 << 15 };
  static uint32_t a[N];
  read_arguments(argc, argv);
  for (int i = 0; i < N; i++)
    a[i] = next_random();
  uint64_t h = 0;
  for (int i = 0; i < repeats; i++)
    h = h * 3 + digits(a, N);
  printf("%" PRIu64 " %u\n", h, lookups);
}
