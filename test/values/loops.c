// Loops whose sizes are nearly always the same. Every tenth call has others, among them 0 and -1.
//
// RUN: env SAMPLES=1 %differential train %s %inlined
// RUN: %differential try 'pp-qualify<profile=prof;coverage=0>' > %t/out
// RUN: FileCheck %s --implicit-check-not='HotValue: varying' --implicit-check-not='HotValue: long_' \
// RUN:   --implicit-check-not='!pathqual.' < %t/out
// RUN: %differential try 'pp-qualify<profile=prof;no-values>' | not grep HotValue
// RUN: %differential try 'pp-qualify<profile=prof;growth=0>' | not grep HotValue
// RUN: %differential force | grep 'HotValue: long_'

#include <stdio.h>
#define KEPT __attribute__((noinline))

enum { SIZE = 512 };
int in[SIZE + 64], out[SIZE], weights[16];

// CHECK-DAG: HotValue: filter: copied a loop for when argument 2 is 2 and argument 1 is 3, which lets 1 loop be unrolled
KEPT void filter(int width, int stride) {
  for (int i = 0; i < SIZE; i++) {
    int sum = 0;
    for (int tap = 0; tap < width; tap++) sum += weights[tap] * in[i + tap * stride];
    out[i] = sum;
  }
}

// Both ends move, but the distance between them does not.
// CHECK-DAG: HotValue: between: copied a loop for when the distance to its end is 16, which lets 1 loop be unrolled
KEPT unsigned between(const int *from, const int *to) {
  unsigned sum = 0;
  while (from != to) sum = sum * 3 + *from++;
  return sum;
}

// CHECK-DAG: HotValue: digits: copied {{a loop|the function}} for when argument 2 is 10
KEPT unsigned digits(unsigned n, unsigned base) {
  unsigned sum = 0;
  for (; n > 0; n /= base) sum += n % base;
  return sum;
}

// CHECK-DAG: HotValue: copy: copied a loop for when {{.*}} is true
KEPT void copy(int mode, unsigned key) {
  for (int i = 0; i < SIZE; i++) out[i] = mode & 4 ? in[i] * key >> 3 : in[i] + 1;
}

// No value is usual.
KEPT unsigned varying(int count) {
  unsigned sum = 0;
  for (int i = 0; i < count; i++) sum = sum * 3 + in[i];
  return sum;
}

// The value is usual, but knowing it saves next to nothing.
KEPT unsigned long_loop(int count) {
  unsigned sum = 0;
  for (int i = 0; i < count; i++) sum = sum * 3 + in[i];
  return sum;
}

volatile int width = 3, stride = 2, base = 10, count = SIZE, span = 4;

int main(void) {
  for (int i = 0; i < SIZE + 64; i++) in[i] = i * i % 97;
  for (int i = 0; i < 16; i++) weights[i] = i + 1;
  unsigned sum = 0;
  for (int i = 0; i < 3000; i++) {
    int odd = i % 20 == 19, other = i / 20 % 7;
    if (i % 7 == 0) filter(odd ? other - 1 : width, stride), sum += out[i % SIZE];
    for (int j = 0; j < 30; j++) sum += between(in + j, in + j + (odd ? other : span));
    for (int j = 0; j < 30; j++) sum += digits(sum, odd ? other + 2 : base);
    copy(odd ? 4 : i & 3, sum), sum += out[i % SIZE];
    sum += varying(i % 5 + 1) + long_loop(count);
  }
  printf("%u\n", sum);
}

// The general loop is still optimized for speed, since a real input may need it.
// CHECK: !"branch_weights", i32 7, i32 1}
