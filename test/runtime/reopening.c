// A library that is opened again and again does not use up the memory for counts.
//
// RUN: %in-empty-folder
// RUN: %build -DLIBRARY -fPIC -shared %S/libraries.c -o library.so
// RUN: %build -rdynamic %s %runtime -o app
// RUN: PATHQUAL_PROFILE_MEMORY=1 ./app && %entry-counts prof | %worked150

#include <dlfcn.h>

int main(void) {
  for (int round = 0; round < 50; round++) {
    void *library = dlopen("./library.so", RTLD_NOW);
    ((void (*)(int))dlsym(library, "serve"))(3);
    dlclose(library);
  }
}
