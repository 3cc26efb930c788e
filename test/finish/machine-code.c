// The two steps that only the code generator carries out.
//
// REQUIRES: x86_64
// RUN: rm -rf %t && pathqual-clang -O2 -fprofile-path-generate=%t %s -o %t.counted && %t.counted > %t.expected
// DEFINE: %{clang} = pathqual-clang -O2 -fprofile-path=%t %s
// RUN: %{clang} -o %t.optimized && %t.optimized | diff - %t.expected
// RUN: %{clang} -S -o - | FileCheck %s
// RUN: %{clang} -S -o - -mllvm -pp-alignment=off -mllvm -pp-keep-apart=off | FileCheck %s --check-prefix=OFF
// RUN: %{clang} -S -o - -mllvm -pp-growth=0 | FileCheck %s --check-prefix=OFF

#include <stdio.h>

// CHECK-LABEL: hash:
// CHECK: .p2align 6
// OFF-LABEL: hash:
// OFF-NOT: .p2align 6
__attribute__((noinline)) unsigned hash(const char *text) {
  unsigned sum = 0;
  while (*text)
    sum = sum * 31 + *text++;
  return sum;
}

// The two ends differ in IR, by the type of a store, and are equal in machine code.
#define END(field, zero) cell = 4242, cell = 1, cell = 2, both.field = zero
volatile int cell, left, right;
volatile union {
  int whole;
  float real;
} both;

// CHECK-LABEL: ends:
// CHECK-COUNT-2: $4242
// OFF-LABEL: ends:
// OFF: $4242
// OFF-NOT: $4242
__attribute__((noinline)) void ends(int which) {
  if (which)
    left++, END(whole, 0);
  else
    right = 7, END(real, 0.0f);
}

int main(void) {
  static char text[101];
  unsigned sum = 0;
  for (int i = 0; i < 20000; i++) {
    text[i % 100] = 'a' + i % 7;
    sum += hash(text);
    for (int j = 0; j < 10; j++)
      ends(j % 2);
  }
  printf("%u %d\n", sum, left);
}
