// No outcome is told wrongly where LLVM has split one test into several, or joined several into one.
//
// RUN: rm -rf %t && mkdir %t && cd %t
// RUN: pathqual-clang -O2 -fprofile-path-generate=prof %s && ./a.out
// RUN: pathqual explain --top 99 --paths 99 prof > told
// RUN: pathqual annotate prof | FileCheck %s --check-prefix=LINES

#include <string.h>

#define KEPT __attribute__((noinline))

volatile int sink;

__attribute__((weak)) void note(int value) { sink = value; }

struct text {
  const char *data;
  int at, length;
};

static char peek(struct text *text) { return text->at < text->length ? text->data[text->at] : 0; }

// The text has no tick, although the test within `peek` holds.
// RUN: grep "text->at < text->length  *true" told
// RUN: grep "while (peek(text) == '.')  *false" told
// RUN: not grep "while (peek(text) == '.')  *true" told
KEPT void ticks(struct text *text) {
  while (peek(text) == '`')
    note(text->at++);
}

// LLVM compares byte by byte, and the first byte is equal.
// RUN: not grep 'strcmp.*  true' told
KEPT void option(const char *argument) {
  if (strcmp(argument, "--help") == 0 || (strcmp(argument, "-h") == 0))
    note(1);
  sink = 0;
}

// LLVM tests that `width - 5` wraps around.
// RUN: grep 'width >= 5 || width < 1.*  false' told
// RUN: not grep 'width >= 5.*  true' told
KEPT void range(int width, const char *rest) {
  if (width >= 5 || width < 1 || *rest == '\n')
    note(2);
  else
    note(3);
}

// Its test runs once more than its body, although LLVM peels four rounds off, and
// the last line of an arm says nothing of the next arm.
// LINES:      {{^ *}}110 {{.*}} | for (int i = 0; i < rounds; i++) {
// LINES-NEXT: {{^ *}}100 {{.*}} | note(i);
// LINES-NEXT: | if (i == 3) {
// LINES-NEXT: {{^ *}}10 {{.*}} | note(4);
// LINES-NEXT: {{^ *}}90 {{.*}} | } else if (sink > 1000) {
KEPT void counted(int rounds) {
  for (int i = 0; i < rounds; i++) {
    note(i);
    if (i == 3) {
      note(4);
    } else if (sink > 1000) {
      sink = 5;
    }
  }
}

int main(void) {
  struct text text = {"word", 0, 4};
  const char *volatile argument = "-x";
  volatile int two = 2, ten = 10;
  for (int i = 0; i < 10; i++)
    ticks(&text), option(argument), range(two, argument), counted(ten);
}
