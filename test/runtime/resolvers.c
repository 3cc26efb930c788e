// An ifunc resolver may call instrumented code of another file, in every mode: before there is a
// thread pointer, and before the loader has bound the runtime's functions.
//
// RUN: %in-empty-folder
// RUN: clang -O1 -fPIC -DRESOLVER -c %s -o resolver.o && clang -DMAIN -c %s -o main.o
// RUN: for mode in -pp-overlap=full '-pp-calls=1 -mllvm -pp-trace'; do \
// RUN:   %build -O1 -fPIC -fstack-protector-strong -mllvm $mode -c %s -o helper.o && \
// RUN:   for link in -static -static-pie -pie; do \
// RUN:     rm -rf prof && clang $link main.o resolver.o helper.o %runtime -o app && ./app && \
// RUN:     %entry-counts prof | %worked1100 || exit 1; \
// RUN:   done && \
// RUN:   for linker in bfd lld; do \
// RUN:     clang -fuse-ld=$linker -shared resolver.o helper.o %runtime -o library.so && \
// RUN:     clang main.o $PWD/library.so -o app && ./app && \
// RUN:     clang -Wl,-u,pathqual_profile_dump main.o %runtime $PWD/library.so -o app && ./app \
// RUN:     || exit 1; \
// RUN:   done || exit 1; \
// RUN: done

__attribute__((visibility("hidden"))) void helper(int times);
int run(void);

#if defined(MAIN)
int main(void) { return run(); }
#elif defined(RESOLVER)
static int chosen(void) { return 0; }
static int (*resolve(void))(void) { return helper(1000), chosen; }
int indirect(void) __attribute__((ifunc("resolve")));

// Taking the address makes a library resolve it while it is being relocated.
int run(void) {
  int (*volatile function)(void) = indirect;
  return helper(100), function();
}
#else
#include "work.h"

__attribute__((noinline)) static void inner(int times) { work(times, 500); }
void helper(int times) { inner(times), sink = 0; }
#endif
