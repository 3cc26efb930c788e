/* One loop of 20 diamonds, in which 300 or 3,000 different paths run equally often. */
#include "scaling.h"

#define DIAMOND(id)                                                                                \
  if (choices >> (id - 10) & 1)                                                                    \
    divisor = id % 7 + 3;                                                                          \
  else                                                                                             \
    sink = x;                                                                                      \
  x += x / divisor + input[i];

NOINLINE uint32_t subject(const uint32_t *input, int n) {
  uint32_t x = 1;
  for (int i = 0; i < n; i++) {
    /* An odd multiplier maps different numbers to different sets of 20 choices. */
    uint32_t choices = input[i] % (300 * SCALE) * 2654435761u, divisor = 3;
    TEN(DIAMOND, 1);
    TEN(DIAMOND, 2);
  }
  return x;
}

int main(int argc, char **argv) { return run(argc, argv, subject); }
