#include <stddef.h>
#include <stdio.h>

unsigned work(size_t size);

int main(void) {
  unsigned result = 0;
  for (int i = 0; i < UNITS; i++)
    result = work(SIZE);
  printf("%u\n", result);
}
