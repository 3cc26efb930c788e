// With `calls`, a function that comes back from a call on another thread uses that thread's mailbox.
//
// RUN: %in-empty-folder
// RUN: %build -mllvm -pp-calls=1 -pthread %s %runtime -o app && ./app
// RUN: pathqual merge --text prof | FileCheck %s
//
// CHECK: call 1 to leaf site 0
// CHECK: call 1 to leaf site 2

#include <pthread.h>
#include <ucontext.h>

static ucontext_t first, second, fiber;

void leaf(void) {}

static void wander(void) {
  leaf();
  swapcontext(&fiber, &first);
  leaf();
}

static void *resume(void *unused) { return swapcontext(&second, &fiber), unused; }

int main(void) {
  static char stack[1 << 16];
  pthread_t thread;
  getcontext(&fiber);
  fiber.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack}, fiber.uc_link = &second;
  makecontext(&fiber, wander, 0);
  swapcontext(&first, &fiber);
  return pthread_create(&thread, 0, resume, 0) || pthread_join(thread, 0);
}
