// What ran before a fork is counted once, also in a changed working folder and in continuous mode.
//
// RUN: %in-empty-folder && mkdir elsewhere
// RUN: %build %s %runtime -o app
// RUN: ./app && %entry-counts prof | %worked401000
// RUN: PATHQUAL_PROFILE_FILE=live%%c ./app && %entry-counts live | %worked401000
// RUN: PATHQUAL_PROFILE_FILE=each/%%p%%c ./app && %entry-counts each | %worked401000
// RUN: test "$(ls each | wc -l)" = 4 && rmdir elsewhere

#include "work.h"
#include <sys/wait.h>
#include <unistd.h>

int main(void) {
  work(1000, 300);
  if (chdir("elsewhere"))
    return 1;
  fork();
  fork();
  work(100000, 500);
  while (wait(0) > 0)
    ;
}
