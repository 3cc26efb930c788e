#!/bin/sh
# Builds the project with a delay, a fault or a failure that depends on the flags and on the file `rig`.
milliseconds=120 word=''
case "$(cat rig) $PATHQUAL_FLAGS" in
  *growth=0*) echo 'cc: error: no luck' && exit 1 ;;
  *no-alignment*) milliseconds=1 word=wrong ;;
  lto*no-inline*) milliseconds=1 ;;
  lto*-flto*) milliseconds=60 ;;
  pgo*-fprofile-path=*) ;;
  pgo*) milliseconds=10 ;;
esac
cat >rigged.c <<END
#include <stdio.h>
#include <unistd.h>
__attribute__((constructor)) static void rigged(void) {
  usleep($milliseconds * 1000);
  fputs("$word", stdout);
}
END
cc -O2 main.c digits.c rigged.c -o app
