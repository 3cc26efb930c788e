// Nearly every trip gets to the call along a new path. The few that are abandoned there are counted,
// and the others take no memory.
//
// RUN: %in-empty-folder
// RUN: for flags in -DFORKS=24 '-DFORKS=40 -mllvm -pp-atomic'; do \
// RUN:   rm -rf prof && %instrumenting -O1 $flags -mllvm -pp-generate=prof %s %runtime -o app && \
// RUN:   env PATHQUAL_PROFILE_MEMORY=24 ./app 2>&1 && pathqual show --function spread prof | grep 'entry count' && \
// RUN:   pathqual merge --text prof | sed -n '/^function spread/,$p' \
// RUN:     | awk '$1 == "abandoned" { sum += $2 } END { print sum, "abandoned" }'; \
// RUN: done | FileCheck %s --implicit-check-not=warning
//
// CHECK: entry count: 2000000
// CHECK-NEXT: 200 abandoned
// CHECK-NEXT: entry count: 2000000
// CHECK-NEXT: 200 abandoned

#include <setjmp.h>

static jmp_buf back;
static volatile int sink;

static void fail(int n) {
  if (n % 10000 == 0)
    longjmp(back, 1);
}

void (*volatile callee)(int) = fail;

#define FORK(n) if (n < FORKS && bits >> n & 1) sink++;
#define FOUR(n) FORK((n)) FORK((n + 1)) FORK((n + 2)) FORK((n + 3))

__attribute__((noinline)) void spread(int n) {
  unsigned long long bits = n * 0x9e3779b97f4a7c15ull >> 24;
  FOUR(0) FOUR(4) FOUR(8) FOUR(12) FOUR(16) FOUR(20) FOUR(24) FOUR(28) FOUR(32) FOUR(36)
  callee(n);
  if (n & 1)
    sink = 0;
}

int main(void) {
  for (volatile int n = 0; n < 2000000; n++)
    if (!setjmp(back))
      spread(n);
}
