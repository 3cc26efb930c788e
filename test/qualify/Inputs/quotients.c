#include <stdio.h>

static volatile unsigned seen;

__attribute__((noinline)) unsigned quotient(unsigned n) {
  unsigned divisor = 10;
  if (n % 100 == 0)
    divisor = ++seen;
#ifdef EDITED
  if (n == 7)
    seen = seen;
#endif
  return n / divisor;
}

__attribute__((noinline)) void unused(void) { seen++; }

#ifdef EDITED
void added(void) { seen--; }
#endif

__attribute__((noinline)) unsigned once(unsigned n) { return n + seen; }

int main(void) {
  unsigned sum = 0;
  for (unsigned n = 0; n < 100000; n++)
    sum += quotient(n);
  printf("%u\n", once(sum));
}
