; Within one iteration %here and %after never overlap, but each %here is the previous %after. So
; the 7 stored through %after says nothing once the next iteration has stored through its %here.
; In @apart that store goes to another object, and the 7 survives.
;
; RUN: %differential train %s verify
; RUN: %differential try 'pp-qualify<profile=prof;force;coverage=1;benefit=1>' > %t/said
; RUN: FileCheck %s < %t/said
; RUN: not grep -E 'Qualified: overlapping: .*%(divisor|quotient)' %t/said
; CHECK: Passed pp-qualify Qualified: apart: {{.*}}the load %divisor is 7

@format = private constant [7 x i8] c"%d %d\0A\00"
@cells = global [102 x i32] zeroinitializer
@other = global i32 0

declare i32 @printf(ptr, ...)

define i32 @overlapping(ptr %cells) noinline {
entry:
  br label %loop
loop:
  %i = phi i32 [ 1, %entry ], [ %next, %loop ]
  %sum = phi i32 [ 0, %entry ], [ %total, %loop ]
  %last = phi ptr [ %cells, %entry ], [ %after, %loop ]
  %here = getelementptr inbounds i32, ptr %cells, i32 %i
  %after = getelementptr inbounds i32, ptr %here, i32 1
  store i32 %i, ptr %here
  %divisor = load i32, ptr %last
  store i32 7, ptr %after
  %quotient = udiv i32 100000, %divisor
  %total = add i32 %sum, %quotient
  %next = add i32 %i, 1
  %more = icmp ult i32 %next, 100
  br i1 %more, label %loop, label %done
done:
  ret i32 %total
}

define i32 @apart(ptr noalias %cells) noinline {
entry:
  br label %loop
loop:
  %i = phi i32 [ 1, %entry ], [ %next, %loop ]
  %sum = phi i32 [ 0, %entry ], [ %total, %loop ]
  store i32 %i, ptr @other
  %divisor = load i32, ptr %cells
  store i32 7, ptr %cells
  %quotient = udiv i32 100000, %divisor
  %total = add i32 %sum, %quotient
  %next = add i32 %i, 1
  %more = icmp ult i32 %next, 100
  br i1 %more, label %loop, label %done
done:
  ret i32 %total
}

define i32 @main() {
  store i32 3, ptr @cells
  %first = call i32 @overlapping(ptr @cells)
  %second = call i32 @apart(ptr @cells)
  call i32 (ptr, ...) @printf(ptr @format, i32 %first, i32 %second)
  ret i32 0
}
