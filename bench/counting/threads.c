/* Two threads scan one text with one function, so they meet at every counter. */
#include "../kernels/kernel.h"
#include <pthread.h>

static char text[1 << 16];

static NOINLINE uint64_t scan(const char *p, const char *end) {
  uint64_t words = 0, sum = 0;
  for (; p < end; p++)
    if (*p == ' ')
      words++, sum = sum * 31 + words;
    else if (*p == '\n')
      sum /= words + 1;
    else
      sum += *p;
  return sum;
}

static void *work(void *result) {
  uint64_t sum = 0;
  for (int i = 0; i < repeats; i++)
    sum = sum * 3 + scan(text + (i & 1), text + sizeof text);
  *(uint64_t *)result = sum;
  return NULL;
}

int main(int argc, char **argv) {
  read_arguments(argc, argv);
  for (size_t i = 0; i < sizeof text; i++)
    text[i] = next_random() % 8 ? 'a' + next_random() % 26 : next_random() % 10 ? ' ' : '\n';
  uint64_t sums[2];
  pthread_t other;
  if (pthread_create(&other, NULL, work, &sums[1]))
    return 1;
  work(&sums[0]);
  pthread_join(other, NULL);
  printf("%" PRIu64 "\n", sums[0] + sums[1]);
}
