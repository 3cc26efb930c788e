// The runtime needs no symbol from outside, and calls none of a program's own C library.
//
// RUN: %in-empty-folder
// RUN: llvm-nm --undefined-only %runtime | not grep ' U '
// RUN: llvm-nm --extern-only --defined-only --just-symbol-name %runtime | not grep -v 'pathqual\|^$\|^__fork_handler$'
// RUN: llvm-readelf --symbols %runtime | grep 'WEAK *HIDDEN .* __fork_handler$'
// RUN: %build -fno-builtin -w -mllvm -pp-calls=1 %s %runtime -o app
// RUN: ./app && ./app && %entry-counts prof | %worked6000
// RUN: PATHQUAL_PROFILE_FILE=live%%c ./app && %entry-counts live | %worked3000

#include "work.h"

#define TRAP(name)                                                                                 \
  void name(void) { __builtin_trap(); }
#define TRAPS(a, b, c, d, e, f) TRAP(a) TRAP(b) TRAP(c) TRAP(d) TRAP(e) TRAP(f)

TRAPS(malloc, calloc, realloc, free, getenv, secure_getenv)
TRAPS(memcpy, memmove, memset, memcmp, bcmp, strlen)
TRAPS(mmap, munmap, mprotect, open, close, write)
TRAPS(fcntl, rename, mkdir, getcwd, getpid, syscall)
TRAPS(sigprocmask, pthread_sigmask, __errno_location, strerror, realpath, clock_gettime)

int main(void) { work(3000, 3000); }
