// With %c, a program that never gets to `exit` still leaves its profile, and runs still add up.
//
// RUN: %in-empty-folder
// RUN: %build %s %runtime -o app
// RUN: export PATHQUAL_PROFILE_FILE=server%%c.pathprof
// RUN: ./app 0 && %entry-counts server.pathprof | %worked10000
// RUN: (./app 15 || test $? = 143) && %entry-counts server.pathprof | %worked20000
// RUN: cp server.pathprof early
// RUN: for run in $(seq 8); do ./app 9 || test $? = 137 || exit 1; done
// RUN: %entry-counts server.pathprof | %worked100000
// RUN: test $(stat -c %%s server.pathprof) = $(stat -c %%s early)
//
// Runs with and without %c share the file, all at once.
// RUN: for run in $(seq 10); do ./app 0 & PATHQUAL_PROFILE_FILE=server.pathprof ./app & done; wait
// RUN: %entry-counts server.pathprof | %worked300000

#include "work.h"
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

int main(int argc, char **argv) {
  work(10000, 3000);
  if (argc > 1) {
    raise(atoi(argv[1]));
    _exit(0);
  }
}
