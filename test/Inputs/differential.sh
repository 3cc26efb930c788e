#!/usr/bin/env bash
# Runs passes on a program, and fails unless it still prints what it did.
#
# differential.sh PLUGIN FOLDER train SOURCE PASSES [FLAG...]
#   Leaves in FOLDER: in.ll, which is SOURCE after PASSES; its profile, prof; what it prints.
#   With SAMPLES=1 the profile has hot values and predictability too.
# differential.sh PLUGIN FOLDER try PASSES
#   Runs PASSES on in.ll, in FOLDER. Prints each remark as `KIND PASS NAME: TEXT`, then out.ll.
# differential.sh PLUGIN FOLDER force
#   Tries each way of copying without a cost model. Prints `mode NAME` and the remarks of each.
set -euo pipefail
plugin=$1 folder=$2 command=$3
shift 3

link() { clang++ -w -fuse-ld=lld -no-pie -fverify-intermediate-code "$@"; }

train() {
  local source=$1 passes=$2
  shift 2
  clang -w -O2 -Xclang -disable-llvm-passes -fno-discard-value-names -c -emit-llvm "$source" "$@" -o raw.bc
  link raw.bc -o plain
  ./plain >expected
  [[ -s expected ]]
  opt -S -passes="$passes" raw.bc -o in.ll
  opt -load-pass-plugin="$plugin" -passes="pp-instrument<overlap=full;${SAMPLES:+samples}>" in.ll -o counted.bc
  link counted.bc "$(pathqual config --runtime)" -o counted
  PATHQUAL_PROFILE_FILE=prof ./counted | diff expected -
}

try() {
  opt -load-pass-plugin="$plugin" -S -passes="$1" in.ll -o out.ll \
    -pass-remarks-output=remarks.yaml -pass-remarks-filter='^pp-' 2>&1
  link -O2 out.ll -o optimized
  timeout 60 ./optimized | diff expected - >&2
  awk '/^--- !/ { kind = substr($2, 2) } /^Pass:/ { pass = $2 } /^Name:/ { name = $2 }
       sub(/^  - String: +.?/, "") { sub(/.$/, ""); print kind, pass, name ": " $0 }' remarks.yaml
}

[[ $command != train ]] || { rm -rf "$folder" && mkdir -p "$folder"; }
cd "$folder"
case $command in
  train) train "$@" ;;
  try)
    try "$1"
    cat out.ll
    ;;
  force)
    echo 'mode whole'
    try 'pp-qualify<profile=prof;force;no-narrow;no-reduce;coverage=1;growth=5000>'
    echo 'mode loops'
    try 'pp-split<profile=prof;force;uncontrolled;coverage=1;growth=500>,pp-qualify<profile=prof;force>'
    echo 'mode finish'
    try 'pp-qualify<profile=prof;force>,pp-finish<force>'
    ;;
esac
