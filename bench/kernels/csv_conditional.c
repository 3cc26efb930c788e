/* The machine of csv_states.c as one conditional expression, much of which becomes selects. */
#include "csv.h"

NOINLINE uint64_t scan(const char *p, const char *end) {
  uint64_t fields = 0, rows = 0, sum = 0;
  enum state state = START;
  for (; p < end; p++) {
    char c = *p;
    state = state == START    ? (c == '"'    ? QUOTED
                                 : c == '#'  ? COMMENT
                                 : c == ','  ? (fields++, START)
                                 : c == '\n' ? (rows++, START)
                                             : (sum += c, FIELD))
            : state == FIELD  ? (c == ','    ? (fields++, START)
                                 : c == '\n' ? (rows++, START)
                                             : (sum += c, FIELD))
            : state == QUOTED ? (c == '"' ? QUOTE : (sum ^= c, QUOTED))
            : state == QUOTE  ? (c == '"'    ? QUOTED
                                 : c == '\n' ? (rows++, START)
                                             : (fields++, START))
                              : (c == '\n' ? START : COMMENT);
  }
  return fields * 31 + rows * 17 + sum;
}
