// Section 4: domains that cross calls and returns, and the calls at which they end.
// RUN: %S/Inputs/every-route.sh %t clang %s %S/Inputs/elsewhere.c
#include "Inputs/expect.h"

volatile int coin;
int mode;
struct pair { int a, b; };
struct wide { long a, b, c; };

void separate(void);
PQ_UNMARKED void fetch(uint64_t attributes);
__attribute__((weak)) void replaceable(void) {}

CASE choose(int a) { if (a) pq_use(0); else pq_kill(0); }
CASE two_contexts(int a, int b) { ASK(); if (a) choose(b); else choose(!b); DONE(); }

CASE nothing(void) { coin = 0; }
CASE returns_to_its_call(int a) {
  ASK();
  if (a) { nothing(); pq_use(0); } else { nothing(); pq_use(1); }
  DONE();
}

__attribute__((noinline)) int is_large(int n) { if (n > 100) return 1; return n < -100; }
CASE tests_a_result(int n) { ASK(); if (is_large(n)) pq_use(0); DONE(); }

CASE fields(struct pair p, struct wide w, const int *r) { if (p.b) pq_use(0); if (w.c) pq_use(1); if (*r) pq_use(2); }
CASE passes_structures(int a) { ASK(); int r = a; struct wide w = {0}; w.c = !a; struct pair p[] = {{1, 1}}; fields(*p, w, &r); DONE(); }

CASE scrambles(void) { mode = coin; }
CASE changed_by_a_callee(void) { ASK(); scrambles(); if (mode) pq_use(0); DONE(); }

CASE descend(int n) { if (n > 0) { pq_use(0); descend(n - 1); coin = 0; } else pq_use(1); }
CASE recursion(int n) { ASK(); descend(n); if (mode) pq_use(2); DONE(); }

CASE asks_at_each_level(int n) {
  EXPECT(ASK(); if (n & 1) pq_use(0); if (n & 2) pq_use(1); DONE(), n & 3, n & 3);
  if (n > 0) asks_at_each_level(n - 1);
}

CASE ends_it(int a) { if (a) DONE(); }
CASE op_in_a_callee(int a) { ASK(); pq_use(0); ends_it(a); pq_use(1); DONE(); }

CASE prefetch(void) { ASK(); fetch(will); }
CASE prepare(void) { prefetch(); pq_use(3); }
CASE after_the_return(int a) { prepare(); if (a) pq_use(0); DONE(); }
CASE another_caller(void) { prefetch(); pq_use(1); DONE(); }

// An unmarked call may write whatever it can find.
struct pair *kept;
CASE looks_at(const struct pair *p) { fetch(0); if (p->b) pq_use(0); }
CASE keeps(struct pair *p) { kept = p; }
CASE lends_a_local(int b) { ASK(); struct pair p = {0, b}; looks_at(&p); DONE(); }
CASE leaks_a_local(int b) { ASK(); struct pair p = {0, b}; keeps(&p); looks_at(&p); DONE(); }
CASE plain_pointer(const struct pair *p) { ASK(); looks_at(p); DONE(); }
CASE restricted(const struct pair *restrict p, int *q) { ASK(); *q = coin; looks_at(p); DONE(); }

CASE calls_separate(void) { ASK(); pq_use(0); pq_kill(2); separate(); pq_use(1); DONE(); }
CASE calls_weak(void) { ASK(); replaceable(); pq_use(1); DONE(); }
CASE calls_indirect(void (*callee)(void)) { ASK(); callee(); pq_use(1); DONE(); }

int main(void) {
  EXPECT(two_contexts(1, 1), 1, 1);
  EXPECT(two_contexts(0, 1), 0, 0);
  EXPECT(returns_to_its_call(0), 2, 2);
  EXPECT(tests_a_result(-200), 1, 1);
  EXPECT(tests_a_result(7), 0, 0);
  EXPECT(passes_structures(0), 3, 3);
  EXPECT(passes_structures(1), 5, 5);
  EXPECT(mode = 1; changed_by_a_callee(), 0, 1);
  EXPECT(mode = 1; recursion(3), 7, 7);
  EXPECT(mode = 0; recursion(0), 2, 2);
  asks_at_each_level(1000);
  EXPECT(op_in_a_callee(0), 3, 3);
  EXPECT(op_in_a_callee(1), 1, 1);
  EXPECT(after_the_return(1), 9, 9);
  EXPECT(after_the_return(0), 8, 8);
  EXPECT(another_caller(), 2, 2);
  void (*volatile escaping)(void) = prefetch;
  EXPECT(escaping(), 0, ALL);
  EXPECT(lends_a_local(1), 1, 1);
  EXPECT(leaks_a_local(1), 0, 1);
  EXPECT(plain_pointer(&(struct pair){0, 1}), 0, 1);
  EXPECT(restricted(&(struct pair){0, 1}, &mode), 1, 1);
  EXPECT(calls_separate(), 1, ALL & ~4);
  EXPECT(calls_weak(), 0, ALL);
  EXPECT(calls_indirect(separate), 0, ALL);
}
