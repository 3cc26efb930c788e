// The pass counts Ball-Larus paths, and a pipeline adds pairs unless told not to. A function that
// never ran is in the profile too.
//
// RUN: %in-empty-folder
// RUN: clang -O1 -emit-llvm -c %s -o in.bc && %opt -passes=pp-instrument in.bc -o out.bc
// RUN: clang out.bc %runtime -o app && ./app
// RUN: pathqual merge --text *.pathprof | FileCheck %s --implicit-check-not=pair
// RUN: %instrumenting -O2 -mllvm -pp-generate=off -mllvm -pp-overlap=0 %s %runtime -o app && ./app
// RUN: pathqual merge --text off | FileCheck %s --implicit-check-not=pair
// RUN: %instrumenting -O2 -mllvm -pp-generate=on %s %runtime -o app && ./app
// RUN: pathqual merge --text on | FileCheck %s --check-prefixes=CHECK,PAIRS
//
// CHECK-LABEL: function main
// CHECK: path 98:
// PAIRS: pair 97:
// CHECK-LABEL: function never_runs
// CHECK-NOT: path

volatile int sink, rounds = 100;

void never_runs(void) { sink = 0; }

int main(void) {
  int n = 0;
  do
    sink = n;
  while (++n < rounds);
}
