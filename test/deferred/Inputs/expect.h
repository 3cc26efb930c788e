/* What the executed tests share. */
#include <pathqual/deferred.h>
#include <stdio.h>
#include <stdlib.h>

#define ALL UINT64_MAX

/* The answers of the last ASK(). */
static uint64_t will, may;
#define ASK() (will = pq_will_use(), may = pq_may_use())

/* An op that only ends the domain before it. */
#define DONE() ((void)pq_will_use())

#define EXPECT(statement, expected_will, expected_may)                                             \
  do {                                                                                             \
    statement;                                                                                     \
    if (will != (uint64_t)(expected_will) || may != (uint64_t)(expected_may)) {                    \
      printf("line %d: %s: will %#lx, may %#lx\n", __LINE__, #statement, will, may);               \
      exit(1);                                                                                     \
    }                                                                                              \
  } while (0)

/* Keeps an optimizer that runs before the pass from knowing a function's arguments. */
#define CASE __attribute__((noinline)) void
