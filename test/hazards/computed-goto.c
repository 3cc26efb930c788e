// Computed gotos into labels that are also fallen into, and label addresses used as values.
//
// RUN: %check-counters | FileCheck %s --check-prefix=COUNTS
// COUNTS: level O2
// COUNTS: interpret 30

#include <stdio.h>

__attribute__((noinline)) int interpret(const unsigned char *code, int fuel) {
  static void *const handlers[] = {&&add, &&twice, &&repeat, &&stop};
  const unsigned char *at = code;
  void *last = 0;
  int value = 1;
add:
  value += 3;
  goto *(last = handlers[*at++]);
twice:
  value = value * 2 % 1009;
  if (value % 5 == 0)
    goto add;
  goto *(last = handlers[*at++]);
repeat:
  if (fuel-- > 0)
    at = code;
  goto *handlers[*at++];
stop:
  return value + (last == &&repeat) * 10000;
}

int main(void) {
  static const unsigned char code[] = {0, 1, 1, 0, 0, 1, 2, 3};
  for (int fuel = 0; fuel < 30; fuel++)
    printf("%d\n", interpret(code, fuel));
}
