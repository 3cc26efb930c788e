/* A small file that stays the same, in a program whose profile grows with many_functions.c. */
#include "scaling.h"

uint32_t run_many_functions(const uint32_t *input, int n);

NOINLINE uint32_t subject(const uint32_t *input, int n) {
  uint32_t x = run_many_functions(input, n);
  for (int i = 0; i < n; i++)
    DIVIDE(x, input[i], 0);
  return x;
}

int main(int argc, char **argv) { return run(argc, argv, subject); }
