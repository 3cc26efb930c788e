// A static program with musl counts once what ran before a fork, with or without handlers of its own.
//
// RUN: %in-empty-folder && mkdir elsewhere
// RUN: pathqual-clang -fprofile-path-generate=prof -I%suite/Inputs -c %suite/fork.c
// RUN: musl-gcc -c %s -o handlers.o
// RUN: for link in -static '-static -fuse-ld=gold -Wl,--gc-sections' '-static handlers.o' ''; do \
// RUN:   rm -rf prof live && musl-gcc fork.o $link %runtime -o app && ./app 2>&1 | count 0 && \
// RUN:   %entry-counts prof | %worked401000 && PATHQUAL_PROFILE_FILE=live%%c ./app && \
// RUN:   %entry-counts live | %worked401000 || exit; \
// RUN: done
//
// The same through the wrapper, with lld.
// DEFINE: %{lib} = /usr/lib/x86_64-linux-musl
// RUN: rm -r prof && pathqual-clang --target=x86_64-linux-musl -fuse-ld=lld -static -nostdlib \
// RUN:   %{lib}/crt1.o fork.o -L%{lib} -lc $(gcc -print-libgcc-file-name) -o app
// RUN: ./app 2>&1 | count 0 && %entry-counts prof | %worked401000
//
// Linked after musl, the runtime does not hear of a fork. It says so, and its advice works.
// RUN: musl-gcc -static fork.o -lc %runtime -o app && ./app 2>&1 | FileCheck %s
// CHECK: counted twice; link with -Wl,-u,pthread_atfork
// RUN: rm -r prof && musl-gcc -static -Wl,-u,pthread_atfork fork.o -lc %runtime -o app
// RUN: ./app 2>&1 | count 0 && %entry-counts prof | %worked401000

#include <pthread.h>
#include <stdio.h>

static int forks;

static void note_fork(void) { forks++; }

__attribute__((constructor)) static void begin(void) { pthread_atfork(note_fork, 0, 0); }

__attribute__((destructor)) static void end(void) {
  if (forks != 2)
    puts("the program's own handler did not run");
}
