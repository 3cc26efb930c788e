// Libraries count as programs do: linked, or opened and closed again after a change of folder,
// with the program's runtime or with their own. Dump and reset reach all of them.
//
// RUN: %in-empty-folder && mkdir elsewhere
// RUN: %build -DLIBRARY -fPIC -shared %s %runtime -o own.so
// RUN: %build -DLIBRARY -fPIC -shared %s -o bare.so
// RUN: export CPATH=$(pathqual config --include-dir)
// RUN: %build %s %runtime -o hiding && %build -rdynamic %s %runtime -o exporting
// RUN: %build %s -Wl,--no-as-needed $PWD/own.so %runtime -o linked
// RUN: for run in 'hiding own' 'exporting own' 'exporting bare' 'linked own'; do \
// RUN:   rm -rf prof live && set -- $run && ./$1 $PWD/$2.so && %entry-counts prof | %worked330 && \
// RUN:   test "$(ls prof | wc -l)" = 1 && PATHQUAL_PROFILE_FILE=live%%c ./$1 $PWD/$2.so && \
// RUN:   %entry-counts live | %worked330 || exit 1; \
// RUN: done
// RUN: rmdir elsewhere

#ifdef LIBRARY
#include "work.h"

void serve(int times) { work(times, 20); }
#else
#include <dlfcn.h>
#include <pathqual/profile.h>
#include <unistd.h>

int main(int argc, char **argv) {
  if (chdir("elsewhere"))
    return 1;
  for (int round = 0; round < 3; round++) {
    void *library = dlopen(argv[1], RTLD_NOW);
    void (*serve)(int) = dlsym(library, "serve");
    if (round == 0) {
      serve(5000);
      pathqual_profile_reset();
    }
    serve(100);
    if (round == 1 && pathqual_profile_dump())
      return 1;
    serve(10);
    dlclose(library);
  }
}
#endif
