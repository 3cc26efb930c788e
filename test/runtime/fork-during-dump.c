// Children that are forked while another thread writes the profile inherit none of its locks, the
// loader's included. They all write their own counts after the parent has gone.
//
// RUN: %in-empty-folder
// RUN: export CPATH=$(pathqual config --include-dir)
// RUN: %build -pthread %s %runtime -o app
// RUN: for file in prof live%%c; do \
// RUN:   PATHQUAL_PROFILE_FILE=$file timeout -s KILL 60 sh -c './app | cat' || exit 1; \
// RUN: done
// RUN: %entry-counts prof | %worked200
// RUN: %entry-counts live | %worked200

#define _GNU_SOURCE
#include "work.h"
#include <link.h>
#include <pathqual/profile.h>
#include <pthread.h>
#include <unistd.h>

static int visit(struct dl_phdr_info *object, size_t size, void *data) { return 0; }

static void *dump(void *unused) {
  for (;;)
    pathqual_profile_dump();
}

int main(void) {
  pthread_t thread;
  int parent[2];
  if (pipe(parent) || pthread_create(&thread, 0, dump, 0))
    return 1;
  for (int n = 0; n < 20; n++) {
    usleep(500);
    if (fork() == 0) {
      close(parent[1]);
      read(parent[0], &n, 1);
      dl_iterate_phdr(visit, 0);
      work(10, 10);
      return 0;
    }
  }
  _exit(0);
}
