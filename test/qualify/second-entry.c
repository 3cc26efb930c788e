// DIGITS repeats, and gets a loop of its own. The way into it from SIGN shares that copy, and must be
// credited with its own runs, or it would not pay for the block that leads there.
//
// RUN: %differential train %s %bare
// RUN: %differential try 'pp-qualify<profile=prof;coverage=1;benefit=1>' | FileCheck %s
// CHECK-LABEL: define {{.*}} @scan(
// CHECK-NOT: switch i32
// CHECK-LABEL: define {{.*}} @main(

#include <stdio.h>

enum { START, SIGN, DIGITS, TAIL, SIZE = 30000 };
char text[SIZE + 1];
volatile unsigned seen[4];

__attribute__((noinline)) void scan(const char *p) {
  for (int state = START; *p; p++) {
    switch (state) {
    case START: seen[0]++; if (*p == '-') state = SIGN; else state = DIGITS; seen[1]++; break;
    case SIGN: seen[1]++, state = DIGITS; break;
    case DIGITS: if (*p == '.') seen[2]++, state = TAIL; break;
    case TAIL: if (*p == ' ') seen[3]++, state = START; break;
    }
  }
}

int main(void) {
  for (int i = 0; i < SIZE; i++) text[i] = "-1234.56 789012.345 "[i % 20];
  scan(text);
  printf("%u %u %u %u\n", seen[0], seen[1], seen[2], seen[3]);
}
