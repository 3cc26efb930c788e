// A smaller degree keeps fewer overlapping paths. The loop has 256 ways round; after its own test,
// degree 2 tells two prefixes apart and degree 3 four. The entry and the exit add a pair each.
//
// RUN: %in-empty-folder
// RUN: for degree in 2 3 full; do \
// RUN:   %instrumenting -mllvm -pp-generate=$degree -mllvm -pp-overlap=$degree %s %runtime -o app && \
// RUN:   ./app && pathqual merge --text $degree | grep -c '^  pair'; \
// RUN: done | FileCheck %s --match-full-lines
//
// CHECK: 514
// CHECK-NEXT: 1026
// CHECK-NEXT: 65538

volatile int sink;

#define TEST(bit) if (bits >> bit & 1) sink = bit;

int main(void) {
  for (int n = 0; n < 2 * 65536; n++) {
    int bits = n >> (1 + n % 2 * 8);
    TEST(0) TEST(1) TEST(2) TEST(3) TEST(4) TEST(5) TEST(6) TEST(7)
  }
}
