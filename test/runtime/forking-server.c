// A server in continuous mode that forks for every request does not fill the disk: past 64 MiB
// the children count in their parent's sections. The next run sums the file up.
//
// RUN: %in-empty-folder
// RUN: %build %s %runtime -o app
// RUN: PATHQUAL_PROFILE_FILE=live%%c ./app 400 && test $(stat -c %%s live) -lt 70000000
// RUN: PATHQUAL_PROFILE_FILE=live ./app 0 && test $(stat -c %%s live) -lt 100000
// RUN: %entry-counts live | %worked4200

#include "work.h"
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

int main(int argc, char **argv) {
  work(100, 100);
  for (int request = atoi(argv[1]); request > 0; request--) {
    if (fork() == 0) {
      work(10, 10);
      _exit(0);
    }
    wait(0);
  }
}
