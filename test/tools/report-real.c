// The report of a real run finds the source, the pairs and what the optimizer saved.
//
// RUN: rm -rf %t && mkdir -p "%t/café au lait" && cd "%t/café au lait" && cp %s "a b.c"
// RUN: pathqual-clang -O2 -g -fprofile-path-generate=prof "a b.c" -o train && ./train
// RUN: pathqual-clang -O2 -g -fprofile-path=prof -mllvm -pp-decisions=why -c "a b.c"
// RUN: pathqual report prof --decisions why --function digits
// RUN: echo 'say(texts("#gains h2")); await click("#time .name");' > visit.js
// RUN: echo 'for (const part of [".line.lit code", "#followers tr", ".changes li", ".facts li"])' >> visit.js
// RUN: echo '  say(texts(part));' >> visit.js
// RUN: %S/Inputs/browse.sh report.html visit.js | FileCheck %s --implicit-check-not=error:
//
// CHECK:      1 function changed; copied paths save an estimated {{[1-9][0-9.]+}}% of the run
// CHECK-NEXT: sum += values[i] / base;
// CHECK-NEXT: thenPath 1
// CHECK-NEXT: values[i] / base at a b.c:{{[0-9]+}} has the constant operand 10{{.*}} of the run
// CHECK-NEXT: constant operand 10

enum { COUNT = 100000 };
unsigned values[COUNT];
volatile unsigned rare_base = 7;

__attribute__((noinline)) unsigned digits(void) {
  unsigned sum = 0;
  for (int i = 0; i < COUNT; i++) {
    unsigned base = 10;
    if (values[i] % 1024 == 5)
      base = rare_base;
    sum += values[i] / base;
  }
  return sum;
}

int main(void) {
  for (int i = 0; i < COUNT; i++)
    values[i] = i;
  return digits() == 0;
}
