// A small state machine that classifies short tokens, inlined into the loop that counts them.
// It starts afresh every few characters, so no one state repeats for long.
#include "kernel.h"

enum State { START, SIGN, WHOLE, FRACTION, MARK, MARK_SIGN, POWER, JUNK, STATES };
enum { SIZE = 2000, PASSES = 60 };
static unsigned char text[SIZE + 16];

static int is_digit(unsigned char c) { return c >= '0' && c <= '9'; }

static enum State classify(const unsigned char **at, uint32_t *changes) {
  const unsigned char *p = *at;
  enum State state = START;
  for (; *p && state != JUNK; p++) {
    unsigned char c = *p;
    if (c == ' ') {
      p++;
      break;
    }
    switch (state) {
    case START:
      state = is_digit(c) ? WHOLE : c == '-' ? SIGN : c == '.' ? FRACTION : JUNK;
      changes[START]++;
      break;
    case SIGN:
      state = is_digit(c) ? WHOLE : c == '.' ? FRACTION : JUNK;
      changes[SIGN]++;
      break;
    case WHOLE:
      if (!is_digit(c))
        state = c == '.' ? FRACTION : JUNK, changes[WHOLE]++;
      break;
    case FRACTION:
      if (!is_digit(c))
        state = c == 'e' ? MARK : JUNK, changes[FRACTION]++;
      break;
    case MARK:
      state = c == '-' || c == '+' ? MARK_SIGN : JUNK;
      changes[MARK]++;
      break;
    case MARK_SIGN:
      state = is_digit(c) ? POWER : JUNK;
      changes[MARK_SIGN]++;
      break;
    case POWER:
      if (!is_digit(c))
        state = JUNK, changes[POWER]++;
      break;
    default:
      break;
    }
  }
  *at = p;
  return state;
}

__attribute__((noinline)) void count_tokens(uint32_t *kinds, uint32_t *changes) {
  for (const unsigned char *p = text; *p;)
    kinds[classify(&p, changes)]++;
}

int main(int argc, char **argv) {
  read_arguments(argc, argv);
  static const char *const shapes[] = {"9999",      "-999",   "99.999", ".9999",
                                       "-9.99e+99", "9.9e-9", "9x9"};
  for (int at = 0; at < SIZE; text[at++] = ' ')
    for (const char *shape = shapes[next_random() % 7]; *shape; shape++)
      text[at++] = *shape == '9' ? '0' + next_random() % 10 : *shape;
  uint32_t kinds[STATES] = {0}, changes[STATES] = {0};
  for (int pass = repeats * PASSES; pass > 0; pass--)
    count_tokens(kinds, changes);
  uint64_t sum = 0;
  for (int state = 0; state < STATES; state++)
    sum = (sum * 31 + kinds[state]) * 31 + changes[state];
  printf("%" PRIu64 "\n", sum);
}
