// The base is 10 on the hot path alone, so a copy of that path needs no division.
#include "digits.h"

static volatile unsigned lookups;

__attribute__((noinline)) static uint64_t unusual_base(unsigned key) {
  lookups = lookups + 1;
  return key % 13 + 3;
}

__attribute__((noinline)) uint64_t digits(const uint32_t *values, int count) {
  uint64_t sum = 1;
  for (int i = 0; i < count; i++) {
    uint64_t base = values[i] & 255 ? 10 : unusual_base(values[i] >> 8);
    uint64_t x = sum + values[i], quotient = x / base;
    sum = quotient * 7 + quotient / base % base + x % base;
  }
  return sum;
}
