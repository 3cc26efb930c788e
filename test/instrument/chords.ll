; The hot arm of a diamond gets no code, and a small function counts in an array.
;
; RUN: %opt -passes=pp-instrument -pass-remarks=pp-instrument -S %s 2>&1 | FileCheck %s
; RUN: %opt -passes='pp-instrument<atomic>' -S %s | FileCheck %s --check-prefix=ATOMIC

; CHECK: 'diamond' has 2 paths, counted singly in an array
; CHECK-LABEL: define void @diamond(
; CHECK:      hot:
; CHECK-NEXT:   call void @work()
; CHECK-NEXT:   br label %join
; CHECK:      cold:
; CHECK-NEXT:   call void @work()
; CHECK-NEXT:   getelementptr [8 x i8], {{.*}} i64 1
; CHECK:      join:
; CHECK:        load i64, {{.*}} !alias.scope ![[COUNTERS:[0-9]+]]
; CHECK:        store i32 0, ptr %out, {{.*}} !noalias ![[COUNTERS]]
; ATOMIC: atomicrmw add

declare void @work() nounwind willreturn

define void @diamond(i1 %usual, ptr %out) {
entry:
  br i1 %usual, label %hot, label %cold, !prof !0
hot:
  call void @work()
  br label %join
cold:
  call void @work()
  br label %join
join:
  store i32 0, ptr %out
  ret void
}

!0 = !{!"branch_weights", i32 1000, i32 1}
