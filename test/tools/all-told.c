// What pp-finish does is in the decisions, although no path is copied.
//
// RUN: rm -rf %t && mkdir %t && cd %t
// RUN: pathqual-clang -O2 -fprofile-path-generate=prof %s && ./a.out
// RUN: pathqual-clang -O2 -fprofile-path=prof -mllvm -pp-decisions=why -c %s
// RUN: pathqual explain --decisions why --function skip prof | FileCheck %s
// RUN: pathqual report --decisions why prof -o - | FileCheck %s

unsigned char text[4096];

__attribute__((noinline)) long skip(const unsigned char *start) {
  const unsigned char *at = start;
  // CHECK: all-told.c:[[@LINE+1]]: a short loop starts on a cache line
  while (*at < 2)
    at++;
  return at - start;
}

int main(void) {
  long sum = 0;
  text[4095] = 9;
  for (int i = 0; i < 500; i++)
    sum += skip(text + i);
  return sum == 0;
}
