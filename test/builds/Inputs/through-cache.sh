#!/usr/bin/env bash
# Compiles digits.c in many ways through the cache that the arguments name, and compares each object
# with one that the wrapper makes alone.
set -eux
cache=("$@")
compile() { "$@" -O2 -Wall -Werror -MD -c digits.c; }
same() {
  compile "${cache[@]}" pathqual-clang "$@" -o cached.o
  compile pathqual-clang "$@" -o "${want:-fresh}.o"
  cmp cached.o "${want:-fresh}.o"
}

same
PATHQUAL_FLAGS=-fprofile-path-generate same
PATHQUAL_OPTIONS=generate=other same
for calls in 0 9; do
  cp $calls.pathprof app.pathprof
  want=after-$calls same -mllvm -pp-profile=app.pathprof
  same -Xclang -mllvm -Xclang -pp-profile=app.pathprof
  same -fprofile-path=app.pathprof
  same @flags.rsp
  same --config=./flags.cfg
  PATHQUAL_FLAGS=-fprofile-path=app.pathprof same
  PATHQUAL_OPTIONS=profile=app.pathprof same
done
not cmp after-0.o after-9.o
same
