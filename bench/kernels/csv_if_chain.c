/* The machine of csv_states.c, dispatched by a chain of ifs. */
#include "csv.h"

NOINLINE uint64_t scan(const char *p, const char *end) {
  uint64_t fields = 0, rows = 0, sum = 0;
  enum state state = START;
  for (; p < end; p++) {
    char c = *p;
    if (state == START) {
      if (c == '"')
        state = QUOTED;
      else if (c == '#')
        state = COMMENT;
      else if (c == ',')
        fields++;
      else if (c == '\n')
        rows++;
      else
        sum += c, state = FIELD;
    } else if (state == FIELD) {
      if (c == ',')
        fields++, state = START;
      else if (c == '\n')
        rows++, state = START;
      else
        sum += c;
    } else if (state == QUOTED) {
      if (c == '"')
        state = QUOTE;
      else
        sum ^= c;
    } else if (state == QUOTE) {
      if (c == '"')
        state = QUOTED;
      else if (c == '\n')
        rows++, state = START;
      else
        fields++, state = START;
    } else if (c == '\n') {
      state = START;
    }
  }
  return fields * 31 + rows * 17 + sum;
}
