// Forks that are predictable, and the answers that they lead to.
// RUN: %S/Inputs/every-route.sh %t clang %s
#include "Inputs/expect.h"
#include <string.h>

volatile int coin;
int mode, flags[4];
_Thread_local int per_thread;
struct request { int kind; const char *name; struct request *parent; };

// The paper's four kinds of fork.
CASE running_example(int b, int c, int d) {
  ASK();
  switch (b) {
  case 2: pq_kill(0); break;
  case 3: pq_use(0); break;
  }
  if (c) pq_use(1);
  else if (coin) pq_use(1);
  if (d) coin = 0;
  DONE();
}

CASE killed_first(int replace) { ASK(); if (replace) pq_kill(63); pq_use(63); pq_use(5); pq_kill(5); DONE(); }
CASE as_expression(int a) { ASK(); a ? pq_use(1) : pq_use(2); DONE(); }
CASE alike_at_compile_time(int a, int b, int c) { ASK(); if (a) { if (b) pq_use(0); } else if (c) pq_use(0); DONE(); }
CASE globals(int i) { ASK(); if (mode) pq_use(0); if (coin && flags[i]) pq_use(1); if (per_thread) pq_use(2); DONE(); }
CASE computed(int a, double x) { ASK(); int t = a * 2; if (x > 0.5) t++; if (t == 3) pq_use(0); DONE(); }
CASE stored_on_the_way(int a) { ASK(); mode = a + 1; if (mode == 2) pq_use(0); DONE(); }
CASE past_the_library(int a, char *text) { ASK(); coin = strlen(text); if (a) pq_use(0); DONE(); }
CASE on_its_own_answer(void) { ASK(); if (will & 1) pq_use(1); pq_use(0); DONE(); }

CASE through_pointers(struct request *r) {
  ASK();
  if (r && r->parent && r->parent->name[0] == 'x') pq_use(0);
  DONE();
}

CASE after_a_loop(struct request *r, int n) {
  ASK();
  unsigned sum = 1;
  for (int i = 0; i < n; i++) sum = sum * 3 + 1;
  if (r->kind) pq_use(0);
  DONE();
  coin = sum;
}

static uint64_t rounds[4];
CASE op_in_a_loop(const int *kinds, int n) {
  for (int i = 0; i < n; i++) {
    rounds[i] = pq_will_use();
    if (kinds[i]) pq_use(0); else pq_use(1);
  }
  pq_use(2);
  DONE();
}

// More forks than one word of the key holds.
#define BIT(k) if (bits >> (k) & 1) pq_use(k);
#define EIGHT(k) BIT(k) BIT(k + 1) BIT(k + 2) BIT(k + 3) BIT(k + 4) BIT(k + 5) BIT(k + 6) BIT(k + 7)
CASE every_attribute(uint64_t bits) {
  ASK();
  EIGHT(0) EIGHT(8) EIGHT(16) EIGHT(24) EIGHT(32) EIGHT(40) EIGHT(48) EIGHT(56)
  DONE();
}

int main(void) {
  EXPECT(running_example(3, 3, 0), 3, 3);
  EXPECT(running_example(3, 0, 1), 1, 3);
  EXPECT(running_example(2, 1, 0), 2, 2);
  EXPECT(killed_first(1), 32, 32);
  EXPECT(killed_first(0), 1ull << 63 | 32, 1ull << 63 | 32);
  EXPECT(as_expression(0), 4, 4);
  EXPECT(alike_at_compile_time(0, 0, 1), 1, 1);
  EXPECT(alike_at_compile_time(1, 0, 1), 0, 0);
  EXPECT(mode = per_thread = 1; globals(2), 5, 5);
  EXPECT(mode = per_thread = 0; flags[2] = 1; globals(2), 0, 2);
  EXPECT(computed(1, 0.7), 1, 1);
  EXPECT(computed(1, 0.2), 0, 0);
  EXPECT(stored_on_the_way(1), 1, 1);
  EXPECT(stored_on_the_way(2), 0, 0);
  EXPECT(past_the_library(1, ""), 1, 1);
  EXPECT(on_its_own_answer(), 1, 3);

  struct request parent = {1, "x"}, child = {0, "y", &parent};
  EXPECT(through_pointers(&child), 1, 1);
  EXPECT(through_pointers(&parent), 0, 0);
  EXPECT(through_pointers(NULL), 0, 0);
  EXPECT(after_a_loop(&parent, 5), 1, 1);

  op_in_a_loop((int[]){1, 0, 1}, 3);
  EXPECT(will = may = rounds[0] << 8 | rounds[1] << 4 | rounds[2], 0x125, 0x125);
  for (uint64_t bits = 1, round = 0; round < 50; round++, bits = bits * 6364136223846793005 + 1)
    EXPECT(every_attribute(bits), bits, bits);
}
