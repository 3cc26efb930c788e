/* A state machine whose switch has 100 or 1,000 hot cases, each with two constant successors. */
#include "scaling.h"

enum { STATES = 100 * SCALE, PASSES = 8 };

/* The ids run from 1000 to 1999. At the usual size only every tenth exists. */
#define CASE(id)                                                                                   \
  case (id - 1000) * SCALE / 10:                                                                   \
    x = x * (id | 1) + input[i];                                                                   \
    if (input[i] % 8)                                                                              \
      state = ((id - 1000) * SCALE / 10 + 1) % STATES;                                             \
    else                                                                                           \
      sink = x, state = (id * 37 + id / 10) % STATES;                                              \
    break;
#define CASES(id) SCALED(CASE, id)
#define TEN_CASES(id) TEN_MORE(CASES, id)

NOINLINE uint32_t subject(const uint32_t *input, int n) {
  uint32_t x = 1, state = 0;
  for (int pass = 0; pass < PASSES; pass++)
    for (int i = 0; i < n; i++)
      switch (state) { TEN(TEN_CASES, 1) }
  return x;
}

int main(int argc, char **argv) { return run(argc, argv, subject); }
