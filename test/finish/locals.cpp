// A local stays in registers although rare calls take its address. What they write comes back,
// also along an exception, and a local whose address is kept stays in memory.
//
// RUN: %differential train %s %inlined
// RUN: %differential try '%finished' | FileCheck %s --implicit-check-not='LocalPromoted: kept' \
// RUN:   --implicit-check-not='LocalPromoted: often'
// RUN: %differential try 'pp-finish<force>' | FileCheck %s --check-prefix=FORCED \
// RUN:   --implicit-check-not='LocalPromoted: kept'
// RUN: %differential try 'pp-finish<force;no-locals>' | not grep LocalPromoted

#include <cstdio>
#include <initializer_list>

#define APART extern "C" __attribute__((noinline))

struct Cursor {
  const unsigned char *at;
  unsigned sum;
};

static Cursor *volatile remembered;

APART void escape(Cursor *cursor) { cursor->sum ^= *cursor->at++ * 77; }
APART void add_to(unsigned *sum, unsigned *same) { *sum += 1000, *same *= 3; }
APART void remember(Cursor *cursor) { remembered = cursor; }
APART void change_remembered() { remembered->sum += 5; }
APART void fail(Cursor *cursor) {
  if (++cursor->sum % 2)
    throw 1;
}

#define SCAN(rare)                                                                                 \
  while (unsigned c = *cursor.at++) {                                                              \
    cursor.sum = cursor.sum * 31 + c;                                                              \
    if (c == '\\') {                                                                               \
      rare;                                                                                        \
    }                                                                                              \
  }                                                                                                \
  return cursor.sum

// CHECK: Passed pp-finish LocalPromoted: whole: a local is in registers but for 1 rare call
APART unsigned whole(const unsigned char *text) {
  Cursor cursor{text, 0};
  SCAN(escape(&cursor));
}

// CHECK: Passed pp-finish LocalPromoted: field_twice:
APART unsigned field_twice(const unsigned char *text) {
  Cursor cursor{text, 0};
  SCAN(add_to(&cursor.sum, &cursor.sum));
}

// Two calls share one landing pad.
// CHECK: Passed pp-finish LocalPromoted: thrown: a local is in registers but for 2 rare calls
APART unsigned thrown(const unsigned char *text) {
  Cursor cursor{text, 0};
  SCAN(try { fail(&cursor); fail(&cursor); } catch (int) { cursor.sum *= 7; });
}

APART unsigned kept(const unsigned char *text) {
  Cursor cursor{text, 0};
  remember(&cursor);
  SCAN(change_remembered());
}

// FORCED: Passed pp-finish LocalPromoted: often:
APART unsigned often(const unsigned char *text) {
  Cursor cursor{text, 0};
  while (*cursor.at)
    escape(&cursor);
  return cursor.sum;
}

// CHECK-LABEL: define {{.*}} @whole(
// CHECK: %cursor.lent = alloca
// CHECK: call void @escape({{.*}}%cursor.lent)

int main() {
  static unsigned char text[20001];
  for (int i = 0; i < 20000; i++)
    text[i] = i % 997 == 5 ? '\\' : 'a' + i % 23;
  for (auto scan : {whole, field_twice, thrown, kept, often})
    printf("%u\n", scan(text));
}
