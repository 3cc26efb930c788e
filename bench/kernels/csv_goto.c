/* The machine of csv_states.c, dispatched by a computed goto. */
#include "csv.h"

NOINLINE uint64_t scan(const char *p, const char *end) {
  static const void *const handlers[] = {&&start, &&field, &&quoted, &&quote, &&comment};
  uint64_t fields = 0, rows = 0, sum = 0;
  enum state state = START;
  for (; p < end; p++) {
    char c = *p;
    goto *handlers[state];
  start:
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
    continue;
  field:
    if (c == ',')
      fields++, state = START;
    else if (c == '\n')
      rows++, state = START;
    else
      sum += c;
    continue;
  quoted:
    if (c == '"')
      state = QUOTE;
    else
      sum ^= c;
    continue;
  quote:
    if (c == '"')
      state = QUOTED;
    else if (c == '\n')
      rows++, state = START;
    else
      fields++, state = START;
    continue;
  comment:
    if (c == '\n')
      state = START;
  }
  return fields * 31 + rows * 17 + sum;
}
