; Convergent and noduplicate calls, and a token that crosses blocks.
;
; RUN: %check-counters -no-pie | FileCheck %s --check-prefix=COUNTS
; COUNTS: level O2
; COUNTS: once 100
; COUNTS: step 100
; COUNTS: together 100

@format = private constant [4 x i8] c"%d\0A\00"
@total = global i32 0

declare i32 @printf(ptr, ...)
declare token @llvm.experimental.gc.statepoint.p0(i64, i32, ptr, i32, i32, ...)
declare i32 @llvm.experimental.gc.result.i32(token)

define i32 @fetch() noinline {
  %total = load volatile i32, ptr @total
  ret i32 %total
}

define void @together(i32 %n) convergent noinline {
  %old = load i32, ptr @total
  %new = add i32 %old, %n
  store i32 %new, ptr @total
  ret void
}

define void @once(i32 %n) noduplicate noinline {
  call i32 (ptr, ...) @printf(ptr @format, i32 %n)
  ret void
}

define void @step(i32 %n) convergent noinline gc "statepoint-example" {
entry:
  %token = call token (i64, i32, ptr, i32, i32, ...) @llvm.experimental.gc.statepoint.p0(
      i64 0, i32 0, ptr elementtype(i32 ()) @fetch, i32 0, i32 0, i32 0, i32 0)
  %rest = and i32 %n, 15
  %rare = icmp eq i32 %rest, 0
  br i1 %rare, label %other, label %join

other:
  %loaded = call i32 @llvm.experimental.gc.result.i32(token %token)
  %odd = or i32 %loaded, 1
  br label %join

join:
  %divisor = phi i32 [ 4, %entry ], [ %odd, %other ]
  %quotient = udiv i32 %n, %divisor
  call void @together(i32 %quotient)
  call void @once(i32 %quotient)
  ret void
}

define i32 @main() {
entry:
  br label %loop

loop:
  %n = phi i32 [ 0, %entry ], [ %next, %loop ]
  call void @step(i32 %n)
  %next = add i32 %n, 1
  %more = icmp ult i32 %next, 100
  br i1 %more, label %loop, label %done

done:
  %total = load i32, ptr @total
  call i32 (ptr, ...) @printf(ptr @format, i32 %total)
  ret i32 0
}
