// A dump outlasts `_exit`, even from a signal handler. One that fails keeps its counts.
//
// RUN: %in-empty-folder
// RUN: %build -I$(pathqual config --include-dir) %s %runtime -o app
// RUN: touch prof && ./app 2>&1 | grep -c warning | grep -x 1
// RUN: %entry-counts prof | %worked110

#include "work.h"
#include <pathqual/profile.h>
#include <signal.h>
#include <unistd.h>

static void stop(int signal) { _exit(pathqual_profile_dump()); }

int main(void) {
  work(5000, 100);
  pathqual_profile_reset();
  work(100, 100);
  // A file is where the folder should be.
  if (pathqual_profile_dump() != -1 || unlink("prof"))
    return 1;
  work(10, 100);
  signal(SIGTERM, stop);
  raise(SIGTERM);
  return 1;
}
