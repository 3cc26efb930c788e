; A loop of a billion iterations with one rare call, then a way out that never returns.
; RUN: split-file %s %t
; RUN: %opt -passes='pp-probability<profile=%t/profile;method=one-edge>' -disable-output %t/ir.ll | FileCheck %s
; RUN: %opt -passes='pp-probability<profile=%t/profile;method=paths>' -disable-output %t/ir.ll | FileCheck %s
; CHECK: "block":"quit","fact":"reaching store 1 to @mode at entry:1","probability":1.0}
; CHECK: "block":"head","fact":"available %limit = load(@limit)","probability":0.999999998}

; RUN: %opt -passes='pp-probability<profile=%t/profile;facts=none>' -disable-output %t/ir.ll \
; RUN:   -pass-remarks-analysis=pp-probability -pass-remarks-output=%t/remarks.yaml 2>&1 \
; RUN:   | FileCheck %s --check-prefix=REMARK --implicit-check-not=fact
; RUN: FileCheck %s --check-prefix=RECORD < %t/remarks.yaml
; REMARK: `limit` is redundant in 99.9% of its 1000000000 executions, {{[0-9.]+}}% of the run; in the way: call to flush at block rare (ran once)
; RECORD:      Pass: pp-probability
; RECORD-NEXT: Name: AlmostAlwaysRedundant

; RUN: not %opt -passes=pp-probability -disable-output %t/ir.ll 2>&1 | FileCheck %s --check-prefix=NONE
; NONE: error: pathqual: pp-probability: no profile was given; add profile=FILE
; RUN: not %opt -passes='pp-probability<profile=%t/absent>' -disable-output %t/ir.ll 2>&1 | FileCheck %s --check-prefix=ABSENT
; ABSENT: error: pathqual: pp-probability: {{.*}}absent
; RUN: not %opt -passes='pp-probability<method=best>' -disable-output %t/ir.ll 2>&1 | FileCheck %s --check-prefix=METHOD
; METHOD: expected one of one-edge, two-edge, paths, exact
; RUN: %opt -passes='pp-probability<profile=%t/profile>' -disable-output %t/changed.ll 2>&1 | FileCheck %s --check-prefix=STALE
; STALE: warning: {{.*}}profile does not match 1 function(s), such as 'spin'

;--- ir.ll
@limit = global i64 0
@mode = global i32 0
declare void @flush()
declare void @exit(i32) noreturn

define void @spin(i64 %full) {
entry:
  store i32 1, ptr @mode
  br label %head
head:
  %i = phi i64 [ 0, %entry ], [ %next, %latch ]
  %limit = load i64, ptr @limit
  %is_full = icmp eq i64 %i, %full
  br i1 %is_full, label %rare, label %latch
rare:
  call void @flush()
  br label %latch
latch:
  %next = add i64 %i, 1
  %more = icmp ult i64 %next, %limit
  br i1 %more, label %head, label %quit
quit:
  call void @exit(i32 0)
  unreachable
}

;--- changed.ll
define void @spin(i64 %full) {
  ret void
}

;--- profile
pathqual profile 1
function spin
  entry -> head
  head -> rare latch
  rare -> latch
  latch -> head quit
  quit ->
  path 1: entry head latch head
  path 999999997: head latch head
  path 1: head rare latch head
  path 1: head latch quit
  pair 1: entry head latch head | head latch head
  pair 999999995: head latch head | head latch head
  pair 1: head latch head | head rare latch head
  pair 1: head rare latch head | head latch head
  pair 1: head latch head | head latch quit
