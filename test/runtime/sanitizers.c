// No sanitizer finds fault with the counters or the runtime, and `errno` is the program's alone:
// at the start of `main`, after counting, after a dump that fails, and in the last destructor.
//
// Clang has the sanitizers for this machine only.
// UNSUPPORTED: emulated
// RUN: %in-empty-folder
// RUN: export CPATH=$(pathqual config --include-dir)
// RUN: for sanitizer in address,undefined memory thread; do \
// RUN:   %build -O2 -fsanitize=$sanitizer -fno-sanitize-recover=all -mllvm -pp-calls=1 %s %runtime -o $sanitizer && \
// RUN:   for file in prof live%%c; do \
// RUN:     PATHQUAL_PROFILE_FILE=$sanitizer-$file ./$sanitizer 2>&1 | count 0 || exit 1; \
// RUN:   done || exit 1; \
// RUN: done
// RUN: %entry-counts thread-prof | %worked6000
// RUN: %entry-counts memory-live | %worked6000
// RUN: %build %s %runtime -o app && PATHQUAL_PROFILE_FILE=app/unwritable%%c ./app check

// Each thread has its own, so the program itself has no race.
#define volatile __thread volatile
#include "work.h"
#undef volatile

#include <errno.h>
#include <pathqual/profile.h>
#include <pthread.h>
#include <stdlib.h>

static void *run(void *unused) {
  errno = EDOM;
  work(2000, 2000);
  pathqual_profile_dump();
  if (errno != EDOM)
    abort();
  return 0;
}

__attribute__((destructor(101))) static void last(void) {
  if (errno != EDOM)
    abort();
}

int main(int argc, char **argv) {
  pthread_t threads[2];
  // A sanitizer's own start may leave any value.
  if (argc > 1 && errno != 0)
    return 1;
  for (int n = 0; n < 2; n++)
    pthread_create(&threads[n], 0, run, 0);
  for (int n = 0; n < 2; n++)
    pthread_join(threads[n], 0);
  run(0);
}
