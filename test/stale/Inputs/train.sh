#!/usr/bin/env bash
# Trains both profiles on a program built from the arguments, and keeps what it prints.
set -euo pipefail
clang -O2 -fprofile-generate=edges "$@" -o app
./app >expected
llvm-profdata merge -o app.profdata edges
pathqual-clang -O2 -fprofile-use=app.profdata -fprofile-path-generate=paths "$@" -o app
./app | diff expected -
pathqual merge -o app.pathprof paths
