/* The other file of far_divisor.c. */
#include <stdint.h>

unsigned lookups;

__attribute__((noinline)) uint64_t unusual_base(uint32_t key) {
  lookups++;
  return key % 13 + 3;
}

uint64_t base_of(uint32_t key) { return key & 255 ? 10 : unusual_base(key >> 8); }
