/* 100 or 1,000 functions that all run, to fill the profile that profile_size.c is compiled with. */
#include "scaling.h"

#define DEFINE(id)                                                                                 \
  static NOINLINE uint32_t filler_##id(uint32_t x, const uint32_t *input, int n) {                 \
    for (int i = 0; i < n; i += 64)                                                                \
      DIVIDE(x, input[i], id) return x;                                                            \
  }
#define DEFINE_TEN(id) TEN_MORE(DEFINE, id)
#define DEFINE_HUNDRED(id) TEN(DEFINE_TEN, id)
#define CALL(id) x = filler_##id(x, input, n);
#define CALL_TEN(id) TEN_MORE(CALL, id)
#define CALL_HUNDRED(id) TEN(CALL_TEN, id)

SCALED(DEFINE_HUNDRED, 1)

uint32_t run_many_functions(const uint32_t *input, int n) {
  uint32_t x = 1;
  SCALED(CALL_HUNDRED, 1);
  return x;
}
