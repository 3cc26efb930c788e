// A child makes rows of its own, and neither loses counts in its parent's nor repeats them.
//
// RUN: %in-empty-folder
// RUN: %instrumenting -O1 -mllvm -pp-generate=prof -Rpass=pp-instrument %s %runtime -o app 2>&1 \
// RUN:   | FileCheck %s --check-prefix=ROWS
// RUN: ./app && pathqual show --function hot prof | FileCheck %s
// RUN: env PATHQUAL_PROFILE_FILE=live%%c.pathprof ./app
// RUN: pathqual show --function hot live.pathprof | FileCheck %s
//
// ROWS: 'hot' has {{.*}} in rows
// CHECK: entry count: 30000

#include <sys/wait.h>
#include <unistd.h>

volatile int sink;

#define FORK(n) if (bits >> n & 1) sink++;

__attribute__((noinline)) void hot(int bits) {
  do {
    FORK(0) FORK(1) FORK(2) FORK(3) FORK(4) FORK(5) FORK(6)
  } while (bits >>= 7);
}

int main(void) {
  for (int n = 0; n < 10000; n++)
    hot(n % 300);
  int child = fork();
  for (int n = 0; n < 10000; n++)
    hot(n % 300);
  if (child)
    wait(0);
}
