// Markers cost nothing: with the pass, the object is the one that is built without them.
// RUN: pathqual-clang -O2 -fdeferred-dataflow -c %s -o %t.marked.o
// RUN: pathqual-clang -O2 -fdeferred-dataflow -c %s -o %t.bare.o -DBARE
// RUN: cmp %t.marked.o %t.bare.o
#include <pathqual/deferred.h>
#ifdef BARE
#undef pq_use
#define pq_use(k)
#endif

int sum(const int *values, int count) {
  int total = 0;
  for (int i = 0; i < count; i++) {
    if (values[i] > 0) { pq_use(0); total += values[i]; }
    pq_use(1);
  }
  return total;
}
