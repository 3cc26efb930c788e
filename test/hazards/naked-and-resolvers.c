// A naked function has no frame, and a resolver runs while the program is being relocated.
//
// RUN: %check-counters | FileCheck %s --check-prefix=COUNTS
// COUNTS: level O2
// COUNTS-DAG: 'bare' is not instrumented: it is naked
// COUNTS-DAG: 'resolve' is not instrumented: an ifunc resolver runs it
// COUNTS-DAG: 'count_features' is not instrumented: an ifunc resolver runs it
// COUNTS-DAG: 'shy' is not instrumented: it asks not to be profiled
// COUNTS: halve 10

#include <stdio.h>

#if defined(__x86_64__)
__attribute__((naked, noinline)) int bare(void) { asm("mov $42, %eax; ret"); }
#else
__attribute__((naked, noinline)) int bare(void) { asm("mov w0, #42; ret"); }
#endif

static int halve(int n) { return n / 2; }
static int negate(int n) { return -n; }

static volatile int features = 5;

__attribute__((noinline)) static int count_features(void) {
  int count = 0;
  for (int bit = 0; bit < 8; bit++)
    if (features >> bit & 1)
      count++;
  return count;
}

static int (*resolve(void))(int) { return count_features() == 2 ? halve : negate; }

int chosen(int n) __attribute__((ifunc("resolve")));

__attribute__((no_profile_instrument_function, noinline)) int shy(int n) { return n + features; }

int main(void) {
  for (int n = 0; n < 10; n++)
    printf("%d\n", chosen(bare() + shy(n)));
}
