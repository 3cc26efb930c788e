; The selects on two conditions alternate, so the branches for one come between those of the other.
; The last select needs a value that is not there yet where its group first branches.
;
; RUN: %opt -S -passes='pp-finish<force;no-sinking;no-predication>,verify' %s | FileCheck %s

; CHECK-LABEL: define i32 @interleaved(
; CHECK-NOT: select
; CHECK: ret i32
define i32 @interleaved(i1 %c, i1 %d, i32 %n) {
entry:
  br label %loop
loop:
  %x = phi i32 [ 0, %entry ], [ %fourth, %loop ]
  %first = select i1 %c, i32 %x, i32 1
  %second = select i1 %d, i32 %first, i32 2
  %third = select i1 %c, i32 %second, i32 3
  %fourth = select i1 %d, i32 %third, i32 4
  %again = icmp ult i32 %fourth, %n
  br i1 %again, label %loop, label %done
done:
  ret i32 %fourth
}
