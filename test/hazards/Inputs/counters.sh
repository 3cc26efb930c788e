#!/usr/bin/env bash
# usage: counters.sh PLUGIN SOURCE FOLDER [FLAG...]
#
# Instruments SOURCE at -O0 and at -O2, and fails unless each build prints what the plain one does
# and counts what its trace says. Prints, for each level, the remarks and the entry counts.
# The plain build's output stays in FOLDER/expected.
set -euo pipefail
plugin=$1 source=$2 folder=$3
shift 3
compiler=(clang -fverify-intermediate-code -Wno-override-module "$source" "$@")
[[ $source != *.cpp ]] || compiler[0]=clang++
rm -rf "$folder" && mkdir -p "$folder" && cd "$folder"

"${compiler[@]}" -o plain
./plain >expected
[[ -s expected ]]
for build in 'O0 calls=1' 'O2 no-atomic'; do
  level=${build% *}
  echo "level $level"
  PATHQUAL_OPTIONS="generate=$level;trace;${build#* }" "${compiler[@]}" "-$level" \
    -fpass-plugin="$plugin" -Rpass-missed=pp-instrument "$(pathqual config --runtime)" -o counted 2>&1
  ./counted | diff expected -
  pathqual replay --overlap full "$level"
  python3 "$(dirname "$0")/../../Inputs/entry_counts.py" "$level"
done
