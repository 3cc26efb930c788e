/* One loop of 6 or 60 diamonds in a row. Every join merges a useful constant, so splitting them all
 * would take 2^60 copies. */
#include "scaling.h"

#define FORK(id) DIAMOND(x, divisor, x >> (id % 5) & 1, input[i], id)

NOINLINE uint32_t subject(const uint32_t *input, int n) {
  uint32_t x = 1;
  for (int i = 0; i < n; i++) {
    uint32_t divisor = 3;
    SCALED(FORK, 1);
    SCALED(FORK, 2);
    SCALED(FORK, 3);
    SCALED(FORK, 4);
    SCALED(FORK, 5);
    SCALED(FORK, 6);
  }
  return x;
}

int main(int argc, char **argv) { return run(argc, argv, subject); }
