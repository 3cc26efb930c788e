/* A trap: on each path the mask is a constant, but which path comes next is a coin flip. */
#include "kernel.h"

NOINLINE uint32_t crc32(const uint8_t *bytes, int n, uint32_t polynomial) {
  uint32_t crc = ~0u;
  for (int i = 0; i < n; i++) {
    crc ^= bytes[i];
    for (int bit = 0; bit < 8; bit++)
      crc = crc >> 1 ^ (crc & 1 ? polynomial : 0);
  }
  return ~crc;
}

int main(int argc, char **argv) {
  enum { N = 1 << 15 };
  static uint8_t bytes[N];
  read_arguments(argc, argv);
  for (int i = 0; i < N; i++)
    bytes[i] = next_random();
  uint64_t h = 0;
  for (int i = 0; i < repeats; i++)
    h = h * 3 + crc32(bytes + i % 7, N - 7, i & 1 ? 0xedb88320 : 0x82f63b78);
  printf("%" PRIu64 "\n", h);
}
