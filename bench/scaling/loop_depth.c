/* A nest of 4 or 40 loops, with a path worth copying at every level. Each loop usually runs once,
 * so that the whole nest ends. */
#include "scaling.h"

#define OPEN(id)                                                                                   \
  do {                                                                                             \
  DIVIDE(x, input[i], id)
#define CLOSE(id)                                                                                  \
  }                                                                                                \
  while ((x = x * 2654435761u + id) >> 28 == 0)                                                    \
    ;
#define EACH_LEVEL(f) SCALED(f, 1) SCALED(f, 2) SCALED(f, 3) SCALED(f, 4)

NOINLINE uint32_t subject(const uint32_t *input, int n) {
  uint32_t x = 1;
  for (int i = 0; i < n; i++) {
    EACH_LEVEL(OPEN)
    EACH_LEVEL(CLOSE)
  }
  return x;
}

int main(int argc, char **argv) { return run(argc, argv, subject); }
