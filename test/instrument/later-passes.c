// Counters do not make LLVM peel every loop of a large function, or thread a huge interpreter.
//
// RUN: %instrumenting -O2 -mllvm -pp-generate -DLOOPS -Rpass=loop-unroll -c %s -o %t.o 2>&1 \
// RUN:   | grep -c 'remark: *peeled' | grep -x 8
// RUN: %instrumenting -O2 -mllvm -pp-generate -DHANDLERS=TEN -Rpass=pp-finish -c %s -o %t.o 2>&1 \
// RUN:   | grep 'computed gotos of their own'
// RUN: %instrumenting -O2 -mllvm -pp-generate -DHANDLERS=MANY -Rpass=pp-finish -c %s -o %t.o 2>&1 \
// RUN:   | not grep 'computed gotos of their own'
//
// The handlers get labels, which keep block placement from weighing copies of them.
// RUN: %instrumenting -O2 -mllvm -pp-generate -DHANDLERS=TEN -mllvm -print-after=pathqual-handlers \
// RUN:   -c %s -o %t.o 2>&1 | grep -c pre-instr-symbol | xargs test 10 -le

// clang-format off
#define TEN(f, n) f(n##0) f(n##1) f(n##2) f(n##3) f(n##4) f(n##5) f(n##6) f(n##7) f(n##8) f(n##9)
#define FIFTY(f, n) TEN(f, n##0) TEN(f, n##1) TEN(f, n##2) TEN(f, n##3) TEN(f, n##4)
#define MANY(f, n) FIFTY(f, 1) FIFTY(f, 2) FIFTY(f, 3) FIFTY(f, 4) FIFTY(f, 5) FIFTY(f, 6)
#define LOOP(n) for (int i = 0; i < count; i += 8) x += x / ((input[i] + n) % 61 ? 10 : (sink = x, sink % 13 + 3));
#define LABEL(n) &&handler##n,
#define HANDLER(n) handler##n: if (x & n) sink = x; x = x * n + *input; goto *labels[*input++];

static volatile unsigned sink;

unsigned subject(const unsigned *input, int count) {
  unsigned x = 1;
#ifdef LOOPS
  TEN(LOOP, 1) TEN(LOOP, 2) TEN(LOOP, 3)
#else
  static void *const labels[] = {HANDLERS(LABEL, 1) &&end};
  goto *labels[*input++];
  HANDLERS(HANDLER, 1)
end:
#endif
  return x;
}
