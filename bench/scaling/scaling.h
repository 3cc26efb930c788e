/* Every program here is compiled with -DSCALE=1 and -DSCALE=10, runs as `./program SEED`, and
 * prints a checksum of what its `subject` returns. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define NOINLINE __attribute__((noinline))

/* TEN(f, 12) is f(120) f(121) ... f(129), and SCALED(f, 12) is that or only f(120). */
#define TEN(f, n) f(n##0) f(n##1) f(n##2) f(n##3) f(n##4) f(n##5) f(n##6) f(n##7) f(n##8) f(n##9)
#if SCALE == 10
#define SCALED(f, n) f(n##0) f(n##1) f(n##2) f(n##3) f(n##4) f(n##5) f(n##6) f(n##7) f(n##8) f(n##9)
#else
#define SCALED(f, n) f(n##0)
#endif

/* A macro cannot expand within itself, so an inner level needs its own copy of TEN. */
#define TEN_MORE(f, n)                                                                             \
  f(n##0) f(n##1) f(n##2) f(n##3) f(n##4) f(n##5) f(n##6) f(n##7) f(n##8) f(n##9)

/* A store to this keeps a diamond from becoming a select. */
static volatile uint32_t sink;

/* Work whose divisor is a constant on the hot path, and so worth copying. */
#define DIVIDE(x, input, n)                                                                        \
  {                                                                                                \
    uint32_t divisor = ((input) + n) % 61 ? 10 : (sink = x, sink % 13 + 3);                        \
    x += x / divisor * 7 + x % divisor + (input);                                                  \
  }

/* A fork whose join merges a constant divisor with the previous one. */
#define DIAMOND(x, divisor, condition, input, n)                                                   \
  if (condition)                                                                                   \
    divisor = n % 7 + 3;                                                                           \
  else                                                                                             \
    sink = x;                                                                                      \
  x += x / divisor + (input);

static inline int run(int argc, char **argv, uint32_t subject(const uint32_t *, int)) {
  enum { N = 1 << 15 };
  static uint32_t input[N];
  if (argc != 2)
    return fprintf(stderr, "usage: %s SEED\n", argv[0]), 2;
  uint64_t state = strtoull(argv[1], NULL, 10);
  for (int i = 0; i < N; i++) {
    state = state * 6364136223846793005ull + 1442695040888963407ull;
    input[i] = state >> 33;
  }
  return printf("%" PRIu32 "\n", subject(input, N)) < 0;
}
