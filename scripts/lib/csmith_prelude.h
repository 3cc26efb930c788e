/* Comes before each Csmith program. Left to itself, such a program runs once and takes each branch
   one way, so most of it never runs. Here it runs many times from the same state, half of its
   conditions are now and then inverted, and loops tend to go on. That is safe, since Csmith
   assumes nothing of those conditions. */

#include <float.h>
#include <math.h>

#include "random_inc.h"

/* Code that is not optimized does not count as transformed. */
#pragma clang optimize off
#include "csmith.h"

enum { ROUNDS = 40, FUEL = 300 };

static uint32_t random_state;
/* Ends the loops that might not end by themselves. */
static int fuel;

extern char __start_state[], __stop_state[], __start_zeros[], __stop_zeros[];
static int one_round(void);

int main(void) {
  char initial[__stop_state - __start_state];
  memcpy(initial, __start_state, sizeof initial);
  for (int round = 0; round < ROUNDS; round++) {
    memcpy(__start_state, initial, sizeof initial);
    memset(__start_zeros, 0, __stop_zeros - __start_zeros);
    fuel = FUEL;
    one_round();
  }
}
#pragma clang optimize on

#pragma clang section data = "state" bss = "zeros"
int neither_section = 1, is_empty;

#define NOW_AND_THEN() ((random_state = random_state * 1664525 + 1013904223) >> 29 < 3)
#define if(...) if (!!(__VA_ARGS__) ^ (__LINE__ % 2 && NOW_AND_THEN()))
#define GO_ON(...) (((__VA_ARGS__) || !NOW_AND_THEN()) && fuel-- > 0)
