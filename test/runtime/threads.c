// With `atomic`, threads lose nothing, even while tables grow and the counts are dumped. Without
// it they may, but the profile is sound.
//
// RUN: %in-empty-folder
// RUN: export CPATH=$(pathqual config --include-dir)
// RUN: %build -O1 -mllvm -pp-atomic -mllvm -pp-calls=1 -pthread %s %runtime -o app
// RUN: ./app && %entry-counts prof | %worked800000
// RUN: PATHQUAL_PROFILE_FILE=live%%c ./app && %entry-counts live | %worked800000
// RUN: %build -O1 -pthread %s %runtime -o app && PATHQUAL_PROFILE_FILE=racy ./app
// RUN: pathqual merge --text racy | grep -c '^  path' | xargs test 2000 -le

#include "work.h"
#include <pathqual/profile.h>
#include <pthread.h>

static void *run(void *unused) {
  work(100000, 2000);
  return 0;
}

int main(void) {
  pthread_t threads[8];
  for (int n = 0; n < 8; n++)
    pthread_create(&threads[n], 0, run, 0);
  pathqual_profile_dump();
  for (int n = 0; n < 8; n++)
    pthread_join(threads[n], 0);
}
