// Paths cross calls through pointers, recursion, other files and shared libraries. A call that
// comes back through uninstrumented code, like qsort's, is nobody's.
//
// RUN: %in-empty-folder
// RUN: export PATHQUAL_OPTIONS='generate=prof;calls=full'
// RUN: %instrumenting -fPIC -shared %S/Inputs/callee.c %runtime -o libleaf.so
// RUN: %instrumenting %s ./libleaf.so %runtime -o app && ./app
// RUN: pathqual merge --text prof | FileCheck %s --implicit-check-not=compare --implicit-check-not=dropped
//
// CHECK: function compare
// CHECK-LABEL: function depth
// CHECK-DAG: call 1 to depth site 0: 0 1 | 0 2 3
// CHECK-DAG: call 9 to depth site 0: 0 1 | 0 1 3
// CHECK-DAG: return 1 from depth site 0: 0 2 3 | 1 3
// CHECK-DAG: return 9 from depth site 0: 0 1 3 | 1 3
// CHECK-LABEL: function main
// CHECK-DAG: call 1 to depth site 1:
// CHECK-DAG: call 1 to leaf site 2:
// CHECK-DAG: return 1 from leaf site 2:
// CHECK-DAG: call 1 to leaf site 3:
// CHECK-DAG: return 1 from leaf site 3:

#include <stdlib.h>

int leaf(int n);
int (*volatile pointer)(int) = leaf;

int compare(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }

int depth(int n) { return n ? 1 + depth(n - 1) : 0; }

int main(void) {
  int values[] = {3, 1, 2};
  qsort(values, 3, sizeof(int), compare);
  return depth(10) + leaf(1) + pointer(3) - 15;
}
