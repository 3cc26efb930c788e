/* One function of 30 or 300 hot loops, each with a path worth copying. */
#include "scaling.h"

#define LOOP(id)                                                                                   \
  for (int i = 0; i < n; i += 8)                                                                   \
  DIVIDE(x, input[i], id)
#define TEN_LOOPS(id) TEN(LOOP, id)

NOINLINE uint32_t subject(const uint32_t *input, int n) {
  uint32_t x = 1;
  SCALED(TEN_LOOPS, 1);
  SCALED(TEN_LOOPS, 2);
  SCALED(TEN_LOOPS, 3);
  return x;
}

int main(int argc, char **argv) { return run(argc, argv, subject); }
