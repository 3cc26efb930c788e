/* One loop of 20 diamonds, in which 300 or 3,000 different paths run equally often. */
#include "scaling.h"

#define FORK(id) DIAMOND(x, divisor, choices >> (id - 10) & 1, input[i], id)

NOINLINE uint32_t subject(const uint32_t *input, int n) {
  uint32_t x = 1;
  for (int i = 0; i < n; i++) {
    /* An odd multiplier maps different numbers to different sets of 20 choices. */
    uint32_t choices = input[i] % (300 * SCALE) * 2654435761u, divisor = 3;
    TEN(FORK, 1);
    TEN(FORK, 2);
  }
  return x;
}

int main(int argc, char **argv) { return run(argc, argv, subject); }
