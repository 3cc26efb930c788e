/* A threaded interpreter of 25 or 250 hot handlers, each of which ends in its own computed goto.
 * A handler is usually followed by one of three others. */
#include "scaling.h"

#define FIVE(f, n) SCALED(f, n##0) SCALED(f, n##1) SCALED(f, n##2) SCALED(f, n##3) SCALED(f, n##4)
#define EACH_HANDLER(f) FIVE(f, 1) FIVE(f, 2) FIVE(f, 3) FIVE(f, 4) FIVE(f, 5)

#define ADDRESS(id) &&handler_##id,
#define HANDLER(id)                                                                                \
  handler_##id : DIVIDE(x, input[at], id);                                                         \
  goto *handlers[code[++at]];

enum { HANDLERS = 25 * SCALE, HALT = HANDLERS, PASSES = 8 };

static uint8_t *assemble(const uint32_t *input, int n) {
  uint8_t *code = malloc(n + 1);
  unsigned opcode = 0;
  for (int i = 0; i < n; i++)
    code[i] = opcode = (input[i] % 16 ? opcode * 7 + input[i] % 3 : input[i] >> 4) % HANDLERS;
  code[n] = HALT;
  return code;
}

static NOINLINE uint32_t interpret(const uint8_t *code, const uint32_t *input, uint32_t x) {
  static const void *const handlers[] = {EACH_HANDLER(ADDRESS)[HALT] = &&halt};
  size_t at = 0;
  goto *handlers[code[at]];
  EACH_HANDLER(HANDLER)
halt:
  return x;
}

NOINLINE uint32_t subject(const uint32_t *input, int n) {
  uint8_t *code = assemble(input, n);
  uint32_t x = 1;
  for (int pass = 0; pass < PASSES; pass++)
    x = interpret(code, input, x);
  free(code);
  return x;
}

int main(int argc, char **argv) { return run(argc, argv, subject); }
