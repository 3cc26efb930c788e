/* The next state is a constant on every path, but the constant has to cross the back edge. */
#include "csv.h"

NOINLINE uint64_t scan(const char *p, const char *end) {
  uint64_t fields = 0, rows = 0, sum = 0;
#ifndef BY_HAND
  enum state state = START;
  for (; p < end; p++) {
    char c = *p;
    switch (state) {
    case START:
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
      break;
    case FIELD:
      if (c == ',')
        fields++, state = START;
      else if (c == '\n')
        rows++, state = START;
      else
        sum += c;
      break;
    case QUOTED:
      if (c == '"')
        state = QUOTE;
      else
        sum ^= c;
      break;
    case QUOTE:
      if (c == '"')
        state = QUOTED;
      else if (c == '\n')
        rows++, state = START;
      else
        fields++, state = START;
      break;
    case COMMENT:
      if (c == '\n')
        state = START;
      break;
    }
  }
#else
  char c;
#define NEXT                                                                                       \
  if (p >= end)                                                                                    \
    goto done;                                                                                     \
  c = *p++
start:
  NEXT;
  if (c == '"')
    goto quoted;
  if (c == '#')
    goto comment;
  if (c == ',')
    fields++;
  else if (c == '\n')
    rows++;
  else {
    sum += c;
    goto field;
  }
  goto start;
field:
  NEXT;
  if (c == ',') {
    fields++;
    goto start;
  }
  if (c == '\n') {
    rows++;
    goto start;
  }
  sum += c;
  goto field;
quoted:
  NEXT;
  if (c == '"')
    goto quote;
  sum ^= c;
  goto quoted;
quote:
  NEXT;
  if (c == '"')
    goto quoted;
  if (c == '\n')
    rows++;
  else
    fields++;
  goto start;
comment:
  NEXT;
  if (c == '\n')
    goto start;
  goto comment;
done:
#endif
  return fields * 31 + rows * 17 + sum;
}
