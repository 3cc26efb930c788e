// One unit of work, always the same: a sort, which feels both the caches and the branch predictor.
#include <stdlib.h>

static int compare(const void *a, const void *b) {
  unsigned x = *(const unsigned *)a, y = *(const unsigned *)b;
  return (x > y) - (x < y);
}

unsigned work(size_t size) {
  unsigned *values = malloc(size * sizeof *values), state = 1;
  for (size_t i = 0; i < size; i++)
    values[i] = state = state * 1664525 + 1013904223;
  qsort(values, size, sizeof *values, compare);
  unsigned median = values[size / 2];
  free(values);
  return median;
}
