/* One loop of 6 or 60 diamonds in a row. Every join merges a useful constant, so splitting them all
 * would take 2^60 copies. */
#include "scaling.h"

#define DIAMOND(id)                                                                                \
  if (x >> (id % 5) & 1)                                                                           \
    divisor = id % 7 + 3;                                                                          \
  else                                                                                             \
    sink = x;                                                                                      \
  x += x / divisor + input[i];

NOINLINE uint32_t subject(const uint32_t *input, int n) {
  uint32_t x = 1;
  for (int i = 0; i < n; i++) {
    uint32_t divisor = 3;
    SCALED(DIAMOND, 1);
    SCALED(DIAMOND, 2);
    SCALED(DIAMOND, 3);
    SCALED(DIAMOND, 4);
    SCALED(DIAMOND, 5);
    SCALED(DIAMOND, 6);
  }
  return x;
}

int main(int argc, char **argv) { return run(argc, argv, subject); }
