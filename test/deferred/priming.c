// The cache is primed with the paths that ran in training, although LLVM would guess others and
// although no single fork's favourite direction leads to the second of them.
// DEFINE: %{build} = pathqual-clang -O2 -fdeferred-dataflow -Rpass-analysis=pp-deferred %s -o %t/app
// RUN: rm -rf %t && mkdir %t
// RUN: %{build} -fprofile-path-generate=%t/lines 2>&1 | FileCheck %s --check-prefix=GUESSED
// RUN: %t/app
// RUN: %{build} -fprofile-path=%t/lines 2>&1 | FileCheck %s --check-prefix=TRAINED
// RUN: %t/app
// GUESSED: primed the cache from static estimates with 0x7,
// TRAINED: primed the cache from the profile with 0x3, 0x4,

// Without source lines, a function is matched by its graph.
// RUN: pathqual-clang -S -emit-llvm %s -o %t/app.ll
// RUN: %opt -passes=pp-deferred,pp-instrument %t/app.ll -o %t/app.bc
// RUN: clang %t/app.bc %runtime -o %t/app && env PATHQUAL_PROFILE_FILE=%t/graph %t/app
// RUN: %opt -passes='pp-deferred<profile=%t/graph>' -pass-remarks-analysis=pp-deferred \
// RUN:   -disable-output %t/app.ll 2>&1 | FileCheck %s --check-prefix=TRAINED

// RUN: not %opt -passes='pp-deferred<profile=%t/absent>' -disable-output %t/app.ll 2>&1 \
// RUN:   | FileCheck %s --check-prefix=ABSENT
// ABSENT: error: {{.*}}absent
#include <pathqual/deferred.h>
#include <stdlib.h>

volatile int work, rounds = 100;

static uint64_t ask(int bits) {
  uint64_t answer = pq_will_use();
  if ((bits & 1) == 1) {
    pq_use(0);
    work = 0;
  }
  if ((bits & 2) == 2) {
    pq_use(1);
    work = 1;
  }
  if ((bits & 4) == 4) {
    pq_use(2);
    work = 2;
  }
  return answer;
}

int main(void) {
  volatile int bits;
  for (int round = 0; round < rounds; round++) {
    bits = round % 3 ? 3 : 4;
    if (ask(bits) != bits) abort();
  }
}
