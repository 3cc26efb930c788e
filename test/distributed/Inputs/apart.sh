#!/usr/bin/env bash
# Runs the back ends of distributed ThinLTO with the command in the arguments, and links `apart`.
# Each runs in a folder of its own, which has only the files that the link has listed and the profile.
# Meanwhile the originals are out of reach.
set -euxo pipefail
shopt -s nullglob
mkdir hidden
mv ./*.o ./*.pathprof hidden
while read -r native; do
  object=${native#native/}
  rm -rf remote && mkdir remote
  for file in "$object" $(<"index/$object.imports"); do cp "hidden/$file" remote; done
  cp "index/$object.thinlto.bc" hidden/*.pathprof remote
  (cd remote && "$@" -O2 -Werror -ffunction-sections -fdata-sections \
    -fthinlto-index="$object.thinlto.bc" -x ir -c "$object" -o native.o)
  install -D remote/native.o "$native"
done <objects
mv hidden/* .
rmdir hidden
pathqual-clang -fuse-ld=lld @objects -o apart
