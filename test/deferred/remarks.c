// Every decision is a named remark.
// RUN: pathqual-clang -g -fPIC -S -emit-llvm %s -o %t.ll
// RUN: %opt -passes='pp-deferred<regions=2;directions=2>' %t.ll -disable-output -pass-remarks-output=%t.yaml
// RUN: awk '/^Name:/ { name = $2 } /Line:/ { sub(/.*Line: /, ""); print name, $1 } /String:/' %t.yaml | FileCheck %s
#include <pathqual/deferred.h>

#define TEN(x) x x x x x x x x x x
volatile int coin;

static __attribute__((noinline)) void *looks_up(void) { (void)pq_will_use(); return __builtin_return_address(0); }
// CHECK: ReturnNotFollowed [[@LINE+1]],
void caller(void) { looks_up(); pq_use(0); }

void obstacles(int a, int *p, int *q) {
  (void)pq_will_use();
  if (coin) pq_use(0);                  // CHECK: NotRepeatable [[@LINE]],
  if (coin && *p) pq_use(1);            // CHECK: UnsafeLoad [[@LINE]],
  *q = coin;
  if (*p) pq_use(2);                    // CHECK: ChangedOnTheWay [[@LINE]],
  TEN(TEN(a = a * 3 + 1;))
  if (a) pq_use(3);                     // CHECK: TooComplex [[@LINE]],
  pq_use(4);                            // CHECK: CompileTimeAnswer [[@LINE-7]],
}                                       // CHECK-NEXT: the answer is 0x10

// In a shared library, the loader may put another function in the place of this one.
void exported(void) {}

void limits(int a, int b) {
  (void)pq_will_use();
  // CHECK: FarCall [[@LINE+7]],
  // CHECK-NEXT: the op-domain ends where control passes to ''exported''
  // CHECK-NEXT: DirectionLimit [[@LINE+2]],
  if (a == 9) coin = 0;                 // Not lossy, so it takes up no region.
  switch (a) { case 1: pq_use(0); break; case 2: pq_use(1); }
  if (b) pq_use(2);
  if (b > 1) pq_use(3);                 // CHECK: RegionLimit [[@LINE]],
  exported();                           // CHECK: Deferred [[@LINE-8]],
}                                       // CHECK-NEXT: deferred 2 forks in 3 regions with 3 new tables
                                        // CHECK-NEXT: Primed [[@LINE-10]],

// The second op finds the tables of this callee already there.
static void choose(int a) { if (a) pq_use(7); }
void first(int a) { (void)pq_will_use(); choose(a); pq_use(8); }   // CHECK: 3 regions with 2 new tables
void second(int a) { (void)pq_will_use(); choose(!a); pq_use(9); } // CHECK: 3 regions with 1 new tables

static void ten(void) { TEN(choose(coin);) }
static void hundred(void) { TEN(ten();) }
static void thousand(void) { TEN(hundred();) }
void huge(void) { (void)pq_will_use(); TEN(thousand();) pq_use(0); }
// CHECK: DomainLimit
// CHECK: CompileTimeAnswer [[@LINE-2]],
// CHECK-NEXT: the answer is 0x1
