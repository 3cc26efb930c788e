// `app N` calls digits() N times and prints a checksum.
#include "digits.h"
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
  static uint32_t values[2000];
  for (uint32_t i = 0; i < 2000; i++)
    values[i] = i * 2654435761u >> 7;
  uint64_t sum = 0;
  for (int i = atoi(argv[1]); i > 0; i--)
    sum = sum * 3 + digits(values, 2000 - i % 7);
  printf("%llu\n", (unsigned long long)sum);
  return 0;
}
