// A program without start files or a C library links, runs, and can write its own profile.
//
// RUN: %in-empty-folder
// RUN: export CPATH=$(pathqual config --include-dir)
// RUN: %build -fno-stack-protector -mllvm -pp-calls=1 -c %s -o app.o
// RUN: for link in '-nostdlib -static' -nostdlib -nostartfiles '-nostartfiles -fuse-ld=lld'; do \
// RUN:   rm -f named && clang $link app.o %runtime -o app && PATHQUAL_PROFILE_FILE=named ./app && \
// RUN:   %entry-counts named | %worked1000 || exit 1; \
// RUN: done
// RUN: %build -nodefaultlibs %S/Inputs/plain.c %runtime -lc -o app && ./app
// RUN: %entry-counts prof | %worked100

#include "work.h"
#include <pathqual/profile.h>

#ifdef __x86_64__
__attribute__((force_align_arg_pointer))
#endif
void _start(void) {
  work(1000, 500);
  long status = pathqual_profile_dump();
#ifdef __x86_64__
  __asm__ volatile("syscall" ::"a"(231), "D"(status));
#else
  __asm__ volatile("mov x0, %0; mov x8, 94; svc 0" ::"r"(status) : "x0", "x8");
#endif
}
