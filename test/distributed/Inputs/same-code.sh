#!/usr/bin/env bash
# Compares the objects in the arguments with those that a link has left for --lto-obj-path=near.
set -euo pipefail
# LLVM tells local symbols of one name apart by a number, which depends on all that the process has named.
code() { llvm-objdump --disassemble --reloc "$1" | tail -n +3 | sed -E 's/(pathqual[.a-z_]*)\.[0-9]+/\1/g'; }
task=0
for object; do
  task=$((task + 1))
  code "$object" | grep -c ret
  diff <(code "near$task") <(code "$object")
done
((task > 0))
