// Past the limit on memory, counts are dropped, and every one of them is reported.
//
// RUN: %in-empty-folder
// RUN: %build %s %runtime -o app
// RUN: PATHQUAL_PROFILE_MEMORY=1 ./app 2>warning && FileCheck %s <warning
// RUN: pathqual merge --text prof | sed -n 's/^dropped //p' >dropped
// RUN: grep "warning: $(cat dropped) counts" warning
// RUN: %entry-counts prof | grep -x "large $((50000 - $(cat dropped)))"
//
// CHECK: pathqual: warning: {{[1-9][0-9]*}} counts were dropped for want of memory

#include "work.h"

int main(void) { work(50000, 50000); }
