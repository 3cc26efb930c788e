; Arithmetic moves to the cold blocks that use it, unless that keeps more values alive.
;
; RUN: %opt -S -passes=pp-finish %s | FileCheck %s
; RUN: %opt -passes='pp-finish<no-sinking>' -pass-remarks=pp- -disable-output %s 2>&1 | count 0

declare void @use(i32)

; CHECK-LABEL: define i32 @hoisted(
; CHECK-NEXT: entry:
; CHECK-NEXT: %both = add i32 %a, %b
; CHECK-NEXT: %hot = xor i32 %b, 9
; CHECK-NEXT: %traps = udiv i32 7, %a
; CHECK-NEXT: switch
; CHECK: first:
; CHECK-NEXT: [[SCALED:%scaled[0-9]*]] = mul i32 %a, 12
; CHECK-NEXT: [[MOVED:%moved[0-9]*]] = add i32 [[SCALED]], 5
; CHECK-NEXT: call void @use(i32 [[MOVED]])
; CHECK: second:
; CHECK-NEXT: mul i32 %a, 12
; CHECK-NEXT: [[AGAIN:%moved[0-9]*]] = add
; CHECK: phi i32 {{.*}}[ [[AGAIN]], %second ]
define i32 @hoisted(i32 %a, i32 %b, i32 %case) "pathqual-allowance"="1,100" !prof !0 {
entry:
  %scaled = mul i32 %a, 12
  %moved = add i32 %scaled, 5
  %both = add i32 %a, %b
  %hot = xor i32 %b, 9
  %traps = udiv i32 7, %a
  switch i32 %case, label %usual [ i32 1, label %first
                                   i32 2, label %second ], !prof !1
first:
  call void @use(i32 %moved)
  call void @use(i32 %both)
  call void @use(i32 %traps)
  br label %done
second:
  br label %done
usual:
  call void @use(i32 %hot)
  br label %done
done:
  %result = phi i32 [ 0, %first ], [ %moved, %second ], [ 1, %usual ]
  ret i32 %result
}

; A second copy is growth, for which this function has no room.
; CHECK-LABEL: define i32 @full(
; CHECK-NEXT: entry:
; CHECK-NEXT: %scaled = mul
define i32 @full(i32 %a, i32 %case) "pathqual-allowance"="1,0" !prof !0 {
entry:
  %scaled = mul i32 %a, 12
  switch i32 %case, label %usual [ i32 1, label %first
                                   i32 2, label %second ], !prof !1
first:
  ret i32 %scaled
second:
  ret i32 %scaled
usual:
  ret i32 0
}

!0 = !{!"function_entry_count", i64 100000}
!1 = !{!"branch_weights", i32 1000, i32 10, i32 10}
