// A rare call may change the scale, so the general loop divides in every iteration. The loop of
// the hot path alone is still a natural loop at the end of -O2, divides once, and is vectorized.
//
// RUN: rm -rf %t && mkdir %t && cd %t
// DEFINE: %{clang} = clang -O2 -fuse-ld=lld -fverify-intermediate-code -fpass-plugin=%plugin %s
// RUN: %{clang} -Rpass=loop-vectorize -o plain 2>&1 | count 0
// RUN: %{clang} -mllvm -pp-generate=prof %runtime -o counted && ./counted
// RUN: %{clang} -mllvm -pp-profile=prof -Rpass='pp-|loop-vectorize' -o optimized 2>&1 | FileCheck %s
// RUN: ./optimized | diff - <(./plain)
// CHECK: remark: fill: made 1 specialized loop:
// CHECK: remark: vectorized loop
//
// The passes one after the other: pp-qualify goes by the weights that pp-split has left.
// RUN: %differential train %s %inlined
// RUN: %differential try 'pp-split<profile=prof>,pp-qualify<profile=prof>' | FileCheck %s --check-prefix=BOTH \
// RUN:   --implicit-check-not=StaleProfile --implicit-check-not=warning
// BOTH: Passed pp-split LoopSpecialized: fill:
// BOTH: Analysis pp-qualify HotPathGraph: fill:

#include <stdio.h>
#include <stdlib.h>

struct buffer {
  unsigned *items;
  size_t capacity, length;
  unsigned long long scale;
};

__attribute__((noinline)) void grow(struct buffer *out) {
  out->capacity *= 2;
  out->items = realloc(out->items, out->capacity * sizeof *out->items);
  out->scale += 2;
}

__attribute__((noinline)) void fill(struct buffer *out, const unsigned *in, int n) {
  for (int i = 0; i < n; i++) {
    if (out->length == out->capacity)
      grow(out);
    out->items[out->length++] = (in[i] ^ in[i] >> 3) + (unsigned)(0xffffffffffff / out->scale);
  }
}

int main(void) {
  struct buffer out = {malloc(4 * sizeof(unsigned)), 4, 0, 3};
  static unsigned in[100000];
  for (unsigned i = 1; i < 100000; i++)
    in[i] = in[i - 1] * 5 + rand();
  fill(&out, in, 100000);
  for (size_t i = 1; i < out.length; i += i / 2 + 1)
    printf("%u\n", out.items[i]);
}
