// The header alone gives the conservative answers, and needs no library.
// DEFINE: %{flags} = -I$(pathqual config --include-dir) -Wall -Wextra -Wpedantic -Werror
// RUN: clang %{flags} -std=c99 %s -o %t && %t | FileCheck %s
// RUN: clang %{flags} -O3 %s %runtime -o %t && %t | FileCheck %s
// RUN: clang++ %{flags} -O2 -std=c++11 -x c++ %s -o %t && %t | FileCheck %s
// RUN: cc %{flags} -O2 %s -o %t && %t | FileCheck %s
// RUN: clang %{flags} -O2 -fpass-plugin=%plugin %s -o %t && %t | FileCheck %s
// CHECK: 0 ffffffffffffffff
#include <pathqual/deferred.h>
#include <stdio.h>

PQ_UNMARKED static void show(uint64_t will, uint64_t may) { printf("%lx %lx\n", will, may); }

int main(void) {
  show(pq_will_use(), pq_may_use());
  pq_use(3);
  pq_kill(63);
  return 0;
}
