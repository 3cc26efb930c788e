; A select whose condition is poison or undef whenever its result is not used.
;
; RUN: %check-counters | FileCheck %s --check-prefix=COUNTS
; COUNTS: level O2
; COUNTS: pick 200

@format = private constant [4 x i8] c"%d\0A\00"

declare i32 @printf(ptr, ...)

define i32 @pick(i32 %n) noinline {
entry:
  %rest = and i32 %n, 15
  %rare = icmp eq i32 %rest, 0
  %shift = select i1 %rare, i32 40, i32 %rest
  %bit = shl i32 1, %shift
  %small = icmp ult i32 %bit, 16384
  %divisor = select i1 %small, i32 4, i32 %n
  br i1 %rare, label %done, label %divide

divide:
  %quotient = udiv i32 100000, %divisor
  br label %done

done:
  %maybe = phi i32 [ undef, %entry ], [ %quotient, %divide ]
  %result = select i1 %rare, i32 -1, i32 %maybe
  ret i32 %result
}

define i32 @main() {
entry:
  br label %loop

loop:
  %n = phi i32 [ 0, %entry ], [ %next, %loop ]
  %picked = call i32 @pick(i32 %n)
  call i32 (ptr, ...) @printf(ptr @format, i32 %picked)
  %next = add i32 %n, 1
  %more = icmp ult i32 %next, 200
  br i1 %more, label %loop, label %done

done:
  ret i32 0
}
