// Three selects that hold half the time, and a chain of rare ones. Counts cannot tell the first
// three apart, and the pattern is too long for pairs of paths.
//
// RUN: env SAMPLES=1 %differential train %s %inlined
// RUN: %differential try '%finished' > %t/out
// RUN: FileCheck %s --implicit-check-not='CoinFlip: pattern' --implicit-check-not='CoinFlip: chain' \
// RUN:   --implicit-check-not='Branched: search' --implicit-check-not='Branched: apart' < %t/out
// RUN: %if x86_64 %{ llc -O2 %t/out.ll -o - | FileCheck %s --check-prefix=X86 %}
// RUN: %differential try 'pp-qualify<profile=prof;no-unpredictable>' | not grep -E 'CoinFlip|unpredictable'
// RUN: %differential try 'pp-qualify<profile=prof>,pp-finish<no-branches>' | not grep Branched
// RUN: %differential force | grep 'Branched: search'

#include <stdio.h>
#define KEPT __attribute__((noinline))

enum { SIZE = 1024 };
unsigned sorted[SIZE], noise[SIZE], beats[SIZE], out[SIZE];

// CHECK-DAG: CoinFlip: search: a choice stays a conditional move, since a branch would be mispredicted {{[45][0-9]}}% of the time
// X86-LABEL: search:
// X86: cmov
KEPT unsigned search(unsigned long size, unsigned key) {
  unsigned long low = 0;
  while (size > 1) {
    unsigned long half = size / 2;
    low = sorted[low + half] <= key ? low + half : low;
    size -= half;
  }
  return low;
}

KEPT unsigned pattern(unsigned x) {
  for (int i = 0; i < SIZE; i++) out[i] = x = (beats[i] > (x & 1) ? x * 5 : noise[i]) + 1;
  return x;
}

// CHECK-DAG: Branched: chain: a well-predicted choice that each iteration waits for became a branch
// X86-LABEL: chain:
// X86-NOT: cmov
// X86-LABEL: apart:
KEPT unsigned chain(unsigned x) {
  for (int i = 0; i < SIZE; i++) {
    x += noise[i];
    if (x < 0x3000000) x = x * 5 + 1;
    x ^= 0x9e3779b9;
    if (x < 0x3000000) x = x * 9 + 3;
    out[i] = x;
  }
  return x;
}

// As rare, but no iteration waits for it.
KEPT void apart(unsigned x) {
  for (int i = 0; i < SIZE; i++) out[i] = noise[i] < 0x3000000 ? x : noise[i] / (x | 1);
}

volatile unsigned long size = SIZE;

int main(void) {
  unsigned long state = 1;
  for (int i = 0; i < SIZE; i++) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    sorted[i] = i << 22, noise[i] = state >> 32, beats[i] = (0x1a7 >> i % 10 & 1) * 2;
  }
  unsigned sum = 0;
  for (int i = 0; i < 100; i++) {
    for (int j = 0; j < 200; j++) {
      state = state * 6364136223846793005u + 1442695040888963407u;
      sum += search(size - j % 3, state >> 32);
    }
    sum = chain(pattern(sum));
    apart(sum);
    sum += out[i];
  }
  printf("%u\n", sum);
}
