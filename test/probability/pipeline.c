// Inside clang's -O2 pipeline: advice as remarks and in the decisions folder, and the JSON lines.
// RUN: rm -rf %t && mkdir %t
// RUN: pathqual-clang -O2 -g -fprofile-path-generate=%t/prof -mllvm -pp-overlap=full %s -o %t/app && %t/app
// RUN: pathqual-clang -O2 -g -fprofile-path=%t/prof -Rpass-analysis=pp-probability \
// RUN:   -mllvm -pp-decisions=%t/decisions -c %s -o %t/advised.o 2>&1 >%t/out | FileCheck %s --implicit-check-not=remark:
// RUN: count 0 < %t/out
// RUN: cat %t/decisions/*.redundancies.json | FileCheck %s --check-prefix=SAVED
// SAVED: "name":"scale"{{.*}}"what":"call to flush"
// RUN: pathqual report %t/prof --decisions %t/decisions -o %t/report.html
// RUN: FileCheck %s --check-prefix=REPORT < %t/report.html
// REPORT: `gain / unit` is redundant in 99.9% of its 10000 executions, {{[0-9.]+}}% of the run; in the way: call to flush

// RUN: pathqual-clang -O2 -g -fprofile-path=%t/prof -mllvm -pp-probabilities -c %s -o %t/printed.o \
// RUN:   | %{table} | FileCheck %s --check-prefix=PRINTED
// PRINTED: scale | {{.*}} = sdiv(load(@gain), load(@unit)) | 1.000

// ThinLTO runs the pipeline again in the linker, which must not undo the findings.
// RUN: env PATHQUAL_OPTIONS='profile=%t/prof;decisions=%t/thin' clang -O2 -g -flto=thin -fuse-ld=lld \
// RUN:   -fpass-plugin=%plugin -Wl,--load-pass-plugin=%plugin %s -o %t/linked
// RUN: cat %t/thin/*.redundancies.json | FileCheck %s --check-prefix=SAVED

// Looking changes nothing.
// RUN: pathqual-clang -O2 -g -fprofile-path=%t/prof -c %s -o %t/plain.o
// RUN: cmp %t/plain.o %t/advised.o && cmp %t/plain.o %t/printed.o

long gain = 90, unit = 7;
short samples[10000];

__attribute__((weak)) void flush(void) {}
__attribute__((weak)) void complain(void) {}

__attribute__((noinline)) void scale(int count) {
  for (int i = 0; i < count; i++) {
    // CHECK-DAG: pipeline.c:[[@LINE+3]]:{{[0-9]+}}: remark: `gain` is redundant in 99.9% of its 10000 executions, {{[0-9.]+}}% of the run; in the way: call to flush at pipeline.c:[[@LINE+5]] (ran 4 times), call to complain at pipeline.c:[[@LINE+7]] (never ran); keep the value in a local variable
    // CHECK-DAG: remark: `unit` is redundant in 99.9%
    // CHECK-DAG: remark: `gain / unit` is redundant in 99.9%
    samples[i] += gain / unit;
    if (i % 2048 == 2047)
      flush();
    else if (samples[i] < 0)
      complain();
  }
}

int main(int count, char **arguments) { scale(count * 10000); }
