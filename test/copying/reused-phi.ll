; %start is needed after the loop, and in the first iteration the phi %at happens to merge its
; copies. That phi may stand in for %start, but its copy for the later iterations may not.
;
; RUN: %differential train %s verify
; RUN: %differential try 'pp-qualify<profile=prof;force;no-cleanup>' | FileCheck %s
; CHECK: Passed pp-qualify Qualified: span:
; CHECK: %at = phi i32 {{.*}}[ %start.path, %divide.path ]
; CHECK: %at.path = phi

@format = private constant [4 x i8] c"%d\0A\00"

declare i32 @printf(ptr, ...)

define i32 @span(i32 %n) noinline {
entry:
  %low = and i32 %n, 7
  %rare = icmp eq i32 %low, 0
  br i1 %rare, label %other, label %divide

other:
  br label %divide

divide:
  %divisor = phi i32 [ 4, %entry ], [ %n, %other ]
  %start = udiv i32 1000, %divisor
  br label %loop

loop:
  %at = phi i32 [ %start, %divide ], [ %next, %loop ]
  %scale = phi i32 [ %n, %divide ], [ 3, %loop ]
  %step = udiv i32 900, %scale
  %next = add i32 %at, %step
  %more = icmp ult i32 %next, 300
  br i1 %more, label %loop, label %done

done:
  %length = sub i32 %next, %start
  ret i32 %length
}

define i32 @main() {
entry:
  br label %loop

loop:
  %n = phi i32 [ 1, %entry ], [ %next, %loop ]
  %length = call i32 @span(i32 %n)
  call i32 (ptr, ...) @printf(ptr @format, i32 %length)
  %next = add i32 %n, 1
  %more = icmp ult i32 %next, 40
  br i1 %more, label %loop, label %done

done:
  ret i32 0
}
