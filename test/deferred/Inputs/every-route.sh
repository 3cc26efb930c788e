#!/usr/bin/env bash
# Builds and runs a program with the wrapper and with opt, at several levels.
#
# Usage: every-route.sh PROGRAM clang|clang++ SOURCE [LINKED...]
set -euo pipefail
program=$1 compiler=$2 source=$3
shift 3
for level in -O0 -O3; do
  echo "pathqual-$compiler $level"
  "pathqual-$compiler" $level -g -fdeferred-dataflow -fverify-intermediate-code "$source" "$@" \
    -o "$program"
  "$program"
done
for level in -O0 -O2; do
  echo "$compiler $level, then opt"
  "$compiler" $level -I"$(pathqual config --include-dir)" -S -emit-llvm "$source" -o - |
    opt -load-pass-plugin="$(pathqual config --plugin)" -passes=pp-deferred -o "$program.bc"
  "$compiler" -I"$(pathqual config --include-dir)" "$program.bc" "$@" \
    "$(pathqual config --runtime)" -o "$program"
  "$program"
done
