// The emulator has this machine's order of memory, so only the code can show that AArch64 reads a
// table in the order in which the runtime publishes it: the mask, the slots, and the slot's key.
//
// RUN: %for-aarch64 -O2 -fprofile-path-generate -S -o - %s | FileCheck %s
// CHECK-LABEL: many_paths:
// CHECK-COUNT-4: ldar
//
// RUN: %for-aarch64 -O2 -fprofile-path-generate -S -o - %s | FileCheck %s --check-prefix=PAGE
// PAGE: pathqual.counters{{.*}}65536

volatile int sink;

#define TEST(bit) if (bits >> (bit) & 1) sink = (bit);
#define TEST5(bit) TEST(bit) TEST(bit + 1) TEST(bit + 2) TEST(bit + 3) TEST(bit + 4)

void many_paths(int bits) { TEST5(0) TEST5(5) TEST5(10) TEST5(15) }
