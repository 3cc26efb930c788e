/* Each machine of a fleet sees other values and other callees. */
#include <stdlib.h>

static unsigned half(unsigned n) { return n / 2; }
static unsigned next(unsigned n) { return n + 1; }
static unsigned (*volatile steps[])(unsigned) = {half, next};

__attribute__((noinline)) unsigned serve(unsigned request, unsigned divisor) {
  return request % 3 ? request / divisor : steps[divisor & 1](request);
}

int main(int argc, char **argv) {
  unsigned machine = atoi(argv[1]);
  volatile unsigned total = 0;
  for (unsigned request = 0; request < 20000 * machine; request++)
    total += serve(request, 1 + machine * 3 + request % 7 % (1 + machine));
}
