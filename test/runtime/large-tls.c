// With `calls`, a library with much thread-local data of its own still opens, calls into it count
// as crossings, and threads that are alive together keep their messages apart. Once it is closed,
// `fork` no longer calls it, even if it has no start files.
//
// RUN: %in-empty-folder
// RUN: %build -mllvm -pp-calls=1 -mllvm -pp-atomic -DLIBRARY -fPIC -shared -nostartfiles %s %runtime -o library.so
// RUN: %build -mllvm -pp-calls=1 -mllvm -pp-atomic -pthread %s %runtime -o app && ./app
// RUN: pathqual merge --text prof | FileCheck %s
//
// CHECK: call 300 to touch site
// CHECK: call 29700 to touch site
// CHECK: return 30000 from touch site

#ifdef LIBRARY
static __thread char buffer[1 << 16];

int touch(int at) { return buffer[at]++; }
#else
#include <dlfcn.h>
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

enum { THREADS = 300 };
static pthread_barrier_t together;
static int (*touch)(int);

static void *run(void *unused) {
  pthread_barrier_wait(&together);
  for (int n = 0; n < 100; n++)
    touch(n);
  return 0;
}

int main(void) {
  void *library = dlopen("./library.so", RTLD_NOW);
  pthread_t threads[THREADS];
  int status;
  if (!library)
    return 1;
  touch = dlsym(library, "touch");
  pthread_barrier_init(&together, 0, THREADS);
  for (int n = 0; n < THREADS; n++)
    pthread_create(&threads[n], 0, run, 0);
  for (int n = 0; n < THREADS; n++)
    pthread_join(threads[n], 0);
  dlclose(library);
  if (!fork())
    _exit(0);
  return wait(&status) < 0 || status;
}
#endif
