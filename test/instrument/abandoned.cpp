// A path that an exception cuts short counts as far as it got, with or without a landing pad.
//
// RUN: %in-empty-folder
// RUN: for options in overlap=0 overlap=full 'calls=1;exits=all'; do \
// RUN:   rm -rf prof && PATHQUAL_OPTIONS="generate=prof;$options" \
// RUN:     %instrumenting --driver-mode=g++ -O1 %s %runtime -o app && ./app && \
// RUN:   pathqual show --function passes prof | FileCheck %s --check-prefix=PASSES && \
// RUN:   pathqual show --function catches prof | FileCheck %s --check-prefix=CATCHES || exit 1; \
// RUN: done
//
// PASSES: entry count: 1000
// PASSES-DAG: abandoned 50: 0 1 2 (
// PASSES-DAG: abandoned 50: 0 2 (
// CATCHES: entry count: 1000
// CATCHES-NOT: abandoned

volatile int sink;

[[gnu::noinline]] void fail(int n) {
  if (n % 10 == 0)
    throw n;
}

[[gnu::noinline]] void passes(int n) {
  if (n < 500)
    sink = 1;
  fail(n);
  if (n & 1)
    sink = 2;
}

[[gnu::noinline]] void catches_others(int n) {
  try {
    passes(n);
  } catch (float) {
    sink = 3;
  }
}

int main() {
  int caught = 0;
  for (int n = 0; n < 1000; n++)
    try {
      catches_others(n);
    } catch (int) {
      caught++;
    }
  return caught != 100;
}
