// Signal handlers count while the code that they interrupt does, under an allocator that is
// instrumented itself and that the runtime must never call. `errno` is left alone.
//
// RUN: %in-empty-folder
// RUN: %build -mllvm -pp-atomic -mllvm -pp-calls=1 %s %runtime -o app
// RUN: ./app >calls && %entry-counts prof | %worked$(xargs <calls)
// RUN: PATHQUAL_PROFILE_FILE=live%%c ./app >calls && %entry-counts live | %worked$(xargs <calls)

#include "work.h"
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/time.h>

static _Alignas(16) char heap[1 << 20];
static size_t used;
static volatile int allocations, handled, forbidden = 1;

void *malloc(size_t size) {
  if (forbidden)
    abort();
  allocations++;
  work(1, 1);
  return heap + (used += (size + 15) / 16 * 16) - (size + 15) / 16 * 16;
}

void free(void *block) {}

static void tick(int signal) {
  handled++;
  small(handled);
  medium(handled);
  looping(handled);
  large(handled % 4096 * 256);
}

int main(void) {
  int rounds = 0;
  signal(SIGALRM, tick);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 200}, {0, 200}}, 0);
  for (errno = EDOM; handled < 200; rounds++)
    work(5000, 5000);
  if (errno != EDOM)
    return 1;
  signal(SIGALRM, SIG_IGN);
  forbidden = 0;
  putchar(' ');
  printf("%d\n", rounds * 5000 + handled + allocations);
  forbidden = 1;
}
