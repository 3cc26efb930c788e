// What training records, how runs add up, and that no sample can change what a program prints.
//
// RUN: rm -rf %t && mkdir %t && cd %t
// RUN: pathqual-clang -O2 -fprofile-path-generate %s -o counted && clang -O2 %s -o plain
// DEFINE: %{build} = pathqual-clang -O2 -Rpass=pp-qualify -fverify-intermediate-code %s -o optimized
//
// RUN: PATHQUAL_PROFILE_FILE=same ./counted 7 && PATHQUAL_PROFILE_FILE=same ./counted 7
// RUN: pathqual merge --text same | tee same.txt | FileCheck %s
// CHECK:      pathqual profile 2
// CHECK:      function digits
// CHECK:      samples [[SEEN:[0-9]+]]: [[SITE:[0-9]+ invariant 0]] seen
// CHECK-NEXT: samples 2: [[SITE]] runs
// CHECK-NEXT: samples [[SEEN]]: [[SITE]] value 7
// CHECK-NEXT: samples 2: [[SITE]] runs-with 7
// RUN: %{build} -fprofile-path=same 2>&1 | grep 'digits: copied .* argument 2 is 7'
// RUN: diff <(./optimized 7) <(./plain 7) && diff <(./optimized 9) <(./plain 9)
//
// A value that one run of two did not have is not trusted, however many samples had it.
// RUN: PATHQUAL_PROFILE_FILE=mixed ./counted 7 && PATHQUAL_PROFILE_FILE=mixed ./counted 9 1
// RUN: %{build} -fprofile-path=mixed 2>&1 | not grep 'argument 2'
//
// A live profile has the same, though the program never exits.
// RUN: PATHQUAL_PROFILE_FILE=live%%c ./counted 7 1 quit
// RUN: pathqual merge --text live | grep 'samples 1: .* runs-with 7'
//
// RUN: for wrong in 0 1 4294967295 4294967296 18446744073709551615; do \
// RUN:   sed -E "s/(value|runs-with) 7/\1 $wrong/" same.txt > wrong.txt && \
// RUN:   %{build} -fprofile-path=wrong.txt -mllvm -pp-force && diff <(./optimized 7) <(./plain 7) || exit; done
//
// RUN: for off in -pp-samples=off -pp-overlap=0; do \
// RUN:   pathqual-clang -O2 -fprofile-path-generate -mllvm $off %s -S -o - | not grep _sample_ || exit; done

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

__attribute__((noinline)) unsigned digits(unsigned n, unsigned base) {
  unsigned sum = 0;
  for (; n > 0; n /= base) sum += n % base;
  return sum;
}

int main(int argc, char **argv) {
  unsigned base = atoi(argv[1]), sum = 0;
  for (unsigned i = argc > 2 ? 100 : 20000; i > 0; i--) sum += digits(i * 2654435761u, base);
  if (argc > 3) _exit(0);
  printf("%u\n", sum);
}
