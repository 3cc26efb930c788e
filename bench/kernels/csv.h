/* What the spellings of the CSV state machine share: the states, the input and `main`. */
#include "kernel.h"

enum state { START, FIELD, QUOTED, QUOTE, COMMENT };

uint64_t scan(const char *p, const char *end);

int main(int argc, char **argv) {
  enum { N = 1 << 18 };
  static char text[N + 200];
  read_arguments(argc, argv);
  char *p = text;
  while (p < text + N) {
    int kind = next_random() % 20, length = 8 + next_random() % 40;
    if (kind == 0)
      *p++ = '#';
    if (kind > 14)
      *p++ = '"';
    while (length--)
      *p++ = 'a' + next_random() % 26;
    if (kind > 14)
      *p++ = '"';
    *p++ = kind == 0 || next_random() % 8 == 0 ? '\n' : ',';
  }
  uint64_t h = 0;
  for (int i = 0; i < repeats; i++)
    h = h * 3 + scan(text + (i & 1), p);
  printf("%" PRIu64 "\n", h);
}
