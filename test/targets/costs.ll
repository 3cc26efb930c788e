; Costs come from LLVM's model of the processor. A branch for this choice is missed 6% of the time.
; That pays on a wide processor, but not on one that can issue the loop no faster anyway.
;
; DEFINE: %{finish} = %opt -passes=pp-finish -pass-remarks=pp-finish -disable-output %s
; RUN: %{finish} -mtriple=aarch64-linux-gnu -mcpu=neoverse-n1 2>&1 | FileCheck %s
; RUN: %{finish} -mtriple=aarch64-linux-gnu -mcpu=cortex-a55 2>&1 | not grep 'became a branch'
; RUN: %{finish} -mtriple=x86_64-linux-gnu 2>&1 | FileCheck %s
; CHECK: became a branch

define i64 @chain(i64 %x0, i64 %step, i64 %rare, i64 %n) "pathqual-allowance"="0.001,1000" !prof !0 {
entry:
  br label %loop

loop:
  %i = phi i64 [ %n, %entry ], [ %left, %loop ]
  %x = phi i64 [ %x0, %entry ], [ %next, %loop ]
  %sum = add i64 %x, %step
  %is_rare = icmp ult i64 %sum, %rare
  %more = mul i64 %sum, 5
  %next = select i1 %is_rare, i64 %more, i64 %sum, !prof !1
  %left = add i64 %i, -1
  %done = icmp eq i64 %left, 0
  br i1 %done, label %exit, label %loop, !prof !2

exit:
  ret i64 %next
}

!0 = !{!"function_entry_count", i64 1000}
!1 = !{!"branch_weights", i32 6, i32 94}
!2 = !{!"branch_weights", i32 1, i32 1000}
