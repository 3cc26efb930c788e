// A trace is bounded and says when it was cut; the counts go on. `replay` notices a difference.
//
// RUN: %in-empty-folder
// RUN: %instrumenting -mllvm -pp-generate=prof -mllvm -pp-trace %s %runtime -o app
// RUN: ./app && ./app && pathqual replay --overlap full prof | FileCheck %s
// CHECK: 202 paths and 200 overlapping paths are as traced
//
// RUN: pathqual merge --text prof | sed 's/path 198:/path 199:/' | not pathqual replay - 2>&1 \
// RUN:   | FileCheck %s --check-prefix=WRONG
// WRONG: the paths of main differ from its trace
//
// RUN: PATHQUAL_TRACE_LIMIT=5 PATHQUAL_PROFILE_FILE=cut ./app
// RUN: pathqual merge --text cut | FileCheck %s --check-prefix=CUT
// RUN: not pathqual replay cut 2>&1 | grep 'the trace of main was cut'
// CUT: path 99:
// CUT: trace cut
// CUT-NEXT: run unfinished: 0 1 2 3 1{{$}}

int main(void) {
  for (int n = 0; n < 100; n++)
    ;
}
