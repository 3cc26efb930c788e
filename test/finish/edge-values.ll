; What a phi gets along an edge is computed with the condition that leads there.
;
; RUN: %opt -S -passes='pp-finish<force;no-sinking>' %s | FileCheck %s
; RUN: %opt -S -passes='pp-finish<force;no-sinking;no-edge-values>' %s | FileCheck %s --check-prefix=OFF

; CHECK-LABEL: define i64 @step(
; CHECK: %i = phi i64 [ 0, %entry ], [ [[NEXT:%[0-9]+]], %loop ]
; CHECK: [[NEXT]] = add i64 %i, 1
; OFF: %i = phi i64 [ 0, %entry ], [ %next, %loop ]
define i64 @step(i64 %end) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %more = icmp ne i64 %i, %end
  %one = zext i1 %more to i64
  %next = add i64 %i, %one
  br i1 %more, label %loop, label %done
done:
  ret i64 %i
}

; The branch says nothing of the other comparison.
; CHECK-LABEL: define i64 @unrelated(
; CHECK: %i = phi i64 [ 0, %entry ], [ %next, %loop ]
define i64 @unrelated(i64 %end, i64 %other) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %more = icmp ne i64 %i, %end
  %differs = icmp ne i64 %i, %other
  %one = zext i1 %differs to i64
  %next = add i64 %i, %one
  br i1 %more, label %loop, label %done
done:
  ret i64 %i
}

; Both ways lead to the phi, so neither is known.
; CHECK-LABEL: define i64 @either_way(
; CHECK: %result = phi i64 [ %one, %entry ], [ %one, %entry ]
define i64 @either_way(i1 %which) {
entry:
  %one = zext i1 %which to i64
  br i1 %which, label %done, label %done
done:
  %result = phi i64 [ %one, %entry ], [ %one, %entry ]
  ret i64 %result
}
