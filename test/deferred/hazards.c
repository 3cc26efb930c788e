// What a prediction must not trust, and what it must not run early.
// RUN: %S/Inputs/every-route.sh %t clang %s
#include "Inputs/expect.h"
#include <limits.h>
#include <setjmp.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/time.h>

volatile int coin, zero;
int mode, flags[4];
extern int absent __attribute__((weak));
static sigjmp_buf back;
static void leave(int signal) { siglongjmp(back, 1); }

CASE aliased(int *p) { ASK(); *p = coin; if (mode) pq_use(0); DONE(); }
CASE aliased_bytes(float *p, int *q) { ASK(); ((char *)p)[1] = coin; if (*q) pq_use(0); DONE(); }
CASE changing(int n) { ASK(); for (int i = 0; i < n; i++) if (i == 2) pq_use(0); pq_use(1); DONE(); }
CASE changed_next_round(int a) { ASK(); do { if (a) pq_use(0); a = !a; } while (coin); DONE(); }
CASE unguarded(int *p) { ASK(); if (coin && *p) pq_use(0); DONE(); }
CASE out_of_bounds(long i) { ASK(); if (coin && flags[i]) pq_use(0); DONE(); }
CASE weak_variable(void) { ASK(); if (coin && absent) pq_use(0); DONE(); }
CASE divides(int a, int b) { ASK(); if (coin && a / b) pq_use(0); DONE(); }
CASE shifts(int a, int b) { ASK(); if (b < 32 && a << b) pq_use(0); DONE(); }
CASE jumps(int a) { ASK(); pq_use(0); if (a) leave(0); pq_use(1); DONE(); }

PQ_UNMARKED static void unlock(int *page) { mprotect(page, 4096, PROT_READ | PROT_WRITE); }
CASE readable_later(int *page) { ASK(); unlock(page); if (*page) pq_use(0); DONE(); }
CASE written_later(int *page, int a) {
  ASK();
  if (a) { unlock(page); *page = coin; }
  if (*page) pq_use(0);
  DONE();
}

// These stay in their loops until a signal comes.
CASE waits(int *p) { ASK(); while (!coin) {} if (*p) pq_use(0); DONE(); }
CASE spins(int forever) { ASK(); while (forever) { pq_use(0); zero = 0; } pq_use(1); DONE(); }
static void soon(void) { setitimer(ITIMER_VIRTUAL, &(struct itimerval){.it_value = {0, 10000}}, NULL); }

static void at_exit(void) { EXPECT(, 1, ALL); }
CASE exits(int a) { ASK(); pq_use(0); if (a) exit(0); pq_use(1); DONE(); }

int main(void) {
  EXPECT(mode = 1; aliased(&mode), 0, 1);
  EXPECT(mode = 256; aliased_bytes((float *)&mode, &mode), 0, 1);
  // An optimizer that runs first may find a fork that is predictable.
  EXPECT(changing(zero + 3), will | 2, 3);
  EXPECT(changing(zero + 2), 2, may | 2);
  EXPECT(changed_next_round(zero), 0, 1);
  EXPECT(unguarded(NULL), 0, 1);
  EXPECT(out_of_bounds(1l << 40), 0, 1);
  EXPECT(weak_variable(), 0, 1);
  EXPECT(divides(1, zero), 0, 1);
  EXPECT(divides(INT_MIN, zero - 1), 0, 1);
  EXPECT(divides(1, zero + 2), 0, 0);
  EXPECT(shifts(1, zero + 99), 0, 0);
  EXPECT(readable_later(mmap(NULL, 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)), 0, 1);
  EXPECT(written_later(mmap(NULL, 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), 1), 0, may & 1);
  EXPECT(jumps(0), 3, 3);
  EXPECT(if (!sigsetjmp(back, 1)) jumps(1), 1, ALL);

  signal(SIGVTALRM, leave);
  EXPECT(if (!sigsetjmp(back, 1)) (soon(), waits(NULL)), 0, 1);
  EXPECT(if (!sigsetjmp(back, 1)) (soon(), spins(1)), 1, 1);

  atexit(at_exit);
  exits(1);
}
