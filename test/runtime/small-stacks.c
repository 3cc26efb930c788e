// Counting, dumping and forking take under 1 KiB of stack in every mode, in a program and in a
// library. `exit` takes under 1 KiB more than without the runtime.
//
// RUN: %in-empty-folder
// RUN: export CPATH=$(pathqual config --include-dir):%S/Inputs
// RUN: clang -O1 -c %s -o main.o
// RUN: clang -O1 -DWORK -fPIC -c %s -o plain.o && clang -Wl,-z,now main.o plain.o %runtime -o plain
// RUN: %build -O1 -DWORK -fPIC -c %s -o default.o
// RUN: %build -O1 -DWORK -fPIC -mllvm -pp-calls=1 -mllvm -pp-trace -mllvm -pp-overlap=1 -c %s -o all.o
// RUN: clang -Wl,-z,now main.o default.o %runtime -o default
// RUN: clang -Wl,-z,now main.o all.o %runtime -o all
// RUN: clang -shared -Wl,-z,lazy all.o %runtime -o all.so
// RUN: clang -Wl,-z,now main.o $PWD/all.so -o linked
// RUN: for app in default all linked; do for file in prof live%%c main.o/unwritable%%c; do \
// RUN:   PATHQUAL_PROFILE_FILE=$file ./$app $(./plain) || exit 1; \
// RUN: done; done
// RUN: %entry-counts prof | awk '/^large / { sum += $2 } END { exit sum != 15000 }'

#ifdef WORK
#include "work.h"

void count(void) { work(5000, 5000); }
#else
#include <pathqual/profile.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <ucontext.h>
#include <unistd.h>

enum { SIZE = 1 << 16, PAINT = 0xa5, BOUND = 1024 };

void count(void);
static void dump(void) { pathqual_profile_dump(); }
static void reset(void) { pathqual_profile_reset(); }
static void leave(void) { exit(0); }

static void split(void) {
  int status;
  if (!fork())
    _exit(0);
  if (wait(&status) < 0 || status)
    _exit(1);
}

// How much stack `task` takes, in a child. The stack is shared, so it outlasts an `exit`.
static int depth(void task(void), int then_dump) {
  unsigned char *stack = mmap(0, SIZE, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  int status, untouched = 0;
  memset(stack, PAINT, SIZE);
  if (!fork()) {
    static ucontext_t back, there;
    getcontext(&there);
    there.uc_stack = (stack_t){.ss_sp = stack, .ss_size = SIZE}, there.uc_link = &back;
    makecontext(&there, task, 0);
    swapcontext(&back, &there);
    if (then_dump)
      dump();
    _exit(0);
  }
  if (wait(&status) < 0 || status)
    abort();
  while (stack[untouched] == PAINT)
    untouched++;
  return SIZE - untouched;
}

// Two processes cannot run on one stack, so `fork` gets a private one with a guard below it.
static int forks_within(int bytes) {
  char *stack = mmap(0, 2 * SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  static ucontext_t back, there;
  mprotect(stack, SIZE, PROT_NONE);
  getcontext(&there);
  there.uc_stack = (stack_t){.ss_sp = stack + SIZE, .ss_size = bytes}, there.uc_link = &back;
  makecontext(&there, split, 0);
  return swapcontext(&back, &there) == 0;
}

int main(int argc, char **argv) {
  if (argc == 1)
    return printf("%d\n", depth(leave, 0)) < 0;
  int used[] = {depth(count, 1), depth(dump, 0), depth(reset, 0), depth(leave, 0) - atoi(argv[1])};
  for (int n = 0; n < 4; n++)
    fprintf(stderr, "%d bytes\n", used[n]);
  for (int n = 0; n < 4; n++)
    if (used[n] >= BOUND)
      return 1;
  return !forks_within(BOUND);
}
#endif
