// Threads share an op's cache, and may change what a fork tests once they have synchronized.
// RUN: %S/Inputs/every-route.sh %t clang %s -pthread
#include "Inputs/expect.h"
#include <pthread.h>
#include <stdatomic.h>

static atomic_int asked, changed;
static int mode;

__attribute__((noinline)) uint64_t ask(unsigned bits) {
  uint64_t answer = pq_will_use();
  if (bits & 1) pq_use(0);
  if (bits & 2) pq_use(1);
  if (bits & 4) pq_use(2);
  return answer;
}

// Eight keys compete for four entries.
static void *hammer(void *seed) {
  unsigned state = (uintptr_t)seed;
  for (int round = 0; round < 200000; round++) {
    state = state * 1103515245 + 12345;
    if (ask(state >> 16) != (state >> 16 & 7)) abort();
  }
  return NULL;
}

static void *change(void *unused) {
  while (!asked) {}
  mode = 0;
  changed = 1;
  return NULL;
}

CASE hands_over(void) { ASK(); asked = 1; while (!changed) {} if (mode) pq_use(0); DONE(); }

int main(void) {
  pthread_t threads[5];
  for (uintptr_t i = 0; i < 4; i++) pthread_create(&threads[i], NULL, hammer, (void *)i);
  for (int i = 0; i < 4; i++) pthread_join(threads[i], NULL);
  mode = 1;
  pthread_create(&threads[4], NULL, change, NULL);
  EXPECT(hands_over(), 0, 1);
  pthread_join(threads[4], NULL);
}
