// A loop tests for the value that it has stored. Memory still has the last word, whoever wrote it.
//
// RUN: %differential train %s %inlined
// RUN: %differential try '%finished' | FileCheck %s --implicit-check-not='ValuePredicted: calls' \
// RUN:   --implicit-check-not='ValuePredicted: shared'
// RUN: %differential try 'pp-finish<force>' | FileCheck %s --check-prefix=FORCED \
// RUN:   --implicit-check-not='ValuePredicted: shared'
// RUN: %differential try 'pp-finish<force;no-recurrences>' | not grep ValuePredicted

#include <stdio.h>

#define APART __attribute__((noinline))

struct Output {
  unsigned char *end;
  unsigned length;
};

static unsigned char buffer[30000], text[20001];

APART void skip(struct Output *out) { out->end += out->length++ % 64 == 0; }

// CHECK: Passed pp-finish ValuePredicted: append:
APART void append(struct Output *out, const unsigned char *from) {
  while (*from)
    *out->end++ = *from++;
}

// The byte that is stored is now and then one of the counter's own.
// CHECK: Passed pp-finish ValuePredicted: overwritten:
APART void overwritten(struct Output *out, unsigned char **to, const unsigned char *from) {
  for (; *from; from++) {
    out->length += 3;
    *to[*from == '!'] = *from;
  }
}

// FORCED: Passed pp-finish ValuePredicted: calls:
APART void calls(struct Output *out, const unsigned char *from) {
  while (*from) {
    *out->end++ = *from++;
    skip(out);
  }
}

APART void shared(volatile struct Output *out, const unsigned char *from) {
  while (*from)
    *out->end++ = *from++;
}

static void print(struct Output *out) {
  unsigned sum = 0;
  for (unsigned char *at = buffer; at < out->end; at++)
    sum = sum * 31 + *at;
  printf("%u %u\n", sum, out->length);
  out->end = buffer;
}

int main(void) {
  struct Output out = {buffer, 0};
  for (int i = 0; i < 20000; i++)
    text[i] = i % 501 == 7 ? '!' : 'a' + i % 23;
  append(&out, text), print(&out);
  overwritten(&out, (unsigned char *[]){buffer, (unsigned char *)&out.length}, text), print(&out);
  calls(&out, text), print(&out);
  shared(&out, text), print(&out);
}
