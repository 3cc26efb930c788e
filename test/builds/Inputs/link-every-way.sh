#!/usr/bin/env bash
# Links the project in many ways with the linker $1. The other arguments print a profile's entry counts.
set -euxo pipefail
linker=$1
entry_counts=("${@:2}")
link() { pathqual-clang -fuse-ld="$linker" -Wl,--fatal-warnings "$@"; }
small=(-Xlinker --gc-sections)
# GNU ld cannot fold identical code.
[[ $linker == bfd ]] || small+=(-Xlinker --icf=all)

# Leaves five programs, from the objects in the folder $1.
link_all() {
  link "$1"/{main,digits}.o -o plain -Wl,--dependency-file=plain.d
  grep -q "$1/digits.o" plain.d
  link "$1"/{main,digits}.o "${small[@]}" -o small
  link "$1"/{main,digits}.o "${small[@]}" -static -o static
  link "$1"/{main,digits}.o -r -o partial.o
  link partial.o "${small[@]}" -o partial
  link "$1"/digits.o "${small[@]}" -shared -Wl,-z,defs -o libdigits.so
  link "$1"/main.o ./libdigits.so "${small[@]}" -o shared
  for program in plain small static partial shared; do
    ./$program 9 | diff - expected-9
  done
}

compile() {
  [[ -d $1 ]] || (mkdir "$1" && cd "$1" && pathqual-clang -O2 -fPIC -ffunction-sections -fdata-sections "$2" -c ../{main,digits}.c)
}

compile counting -fprofile-path-generate=prof
rm -rf prof
link_all counting
"${entry_counts[@]}" prof | grep -E '^(digits|main) ' | xargs | grep -x 'digits 45 main 5'
compile optimized -fprofile-path=../prof
link_all optimized
for file in plain small static partial libdigits.so; do
  pathqual check $file
done
