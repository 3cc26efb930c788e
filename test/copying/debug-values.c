// gdb shows each copy's own values.
//
// RUN: %differential train %s %bare -g
// RUN: %differential try 'pp-qualify<profile=prof;force>' | grep 'call void @look' | count 2
// LLVM 19 would merge the two calls again.
// RUN: %if !llvm-20 %{ clang -O2 -Xclang -disable-llvm-passes -no-pie %t/out.ll -o %t/optimized %}
// RUN: printf 'up\n info locals\n continue\n %%.0s' 1 2 3 > %t/commands
// RUN: gdb -nx -batch -ex 'break look' -ex run -x %t/commands %t/optimized | FileCheck %s
// CHECK: in share (n={{(n@entry=)?}}30)
// CHECK-DAG: divisor = 10
// CHECK-DAG: odd = 11
// CHECK: in share (n={{(n@entry=)?}}64)
// CHECK-DAG: divisor = 16
// CHECK-DAG: odd = 17
// CHECK: in share (n={{(n@entry=)?}}50)
// CHECK-DAG: divisor = 10
// CHECK-DAG: odd = 11

#include <stdio.h>

static volatile unsigned seen = 16;

__attribute__((noinline)) unsigned rare(void) { return seen; }
__attribute__((noinline)) void look(void) { seen = 16; }

__attribute__((noinline)) void share(unsigned n) {
  unsigned divisor = 10;
  if (n % 64 == 0)
    divisor = rare();
  unsigned odd = divisor | 1;
  look();
  printf("%u %u %u\n", n, odd, n / divisor);
}

int main(void) {
  share(30);
  share(64);
  share(50);
}
