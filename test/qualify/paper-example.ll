; The running example of Ammons and Larus, with the paper's profile and recording edges. The two
; heaviest vertices, ABCEFH and BDEGH, are the hot ones.
;
; RUN: %differential train %s verify
; DEFINE: %{paper} = profile=%S/Inputs/paper-example.txt;force;no-narrow;no-back-edges;coverage=1
; RUN: %differential try 'pp-qualify<%{paper};benefit=0.5;no-cleanup>,function(sccp)' | FileCheck %s
;
; CHECK: Analysis pp-qualify HotPathGraph: example: {{.*}} 11 vertices, 27 after tracing, 20 after reduction
; CHECK: Passed pp-qualify Qualified: example: qualified hot paths: copied 9 blocks
; CHECK-LABEL: define void @example
; CHECK-DAG: @printf(ptr @pair, i32 6, i32 1)
; CHECK-DAG: @printf(ptr @pair, i32 4, i32 %
;
; RUN: %differential try 'pp-qualify<%{paper};no-reduce;no-cleanup>,function(sccp)' | FileCheck %s --check-prefix=TRACED
;
; TRACED: Passed pp-qualify Qualified: example: qualified hot paths: copied 16 blocks
; TRACED-LABEL: define void @example
; TRACED-DAG: @printf(ptr @pair, i32 6, i32 1)
; TRACED-DAG: @printf(ptr @pair, i32 5, i32 1)
; TRACED-DAG: @printf(ptr @pair, i32 5, i32 %
; TRACED-DAG: @printf(ptr @pair, i32 4, i32 %
; TRACED-DAG: @printf(ptr @single, i64 1)

@pair = private constant [7 x i8] c"%d %d\0A\00"
@single = private constant [5 x i8] c"%ld\0A\00"

declare i32 @printf(ptr, ...)
declare i32 @rand()

; The run takes every path, and not only those of the profile.
define i1 @flip() noinline {
  %number = call i32 @rand()
  %bit = trunc i32 %number to i1
  ret i1 %bit
}

define void @example() noinline {
Entry:
  br label %A
A:
  br label %B
B:
  %i = phi i32 [ 0, %A ], [ %next, %H ]
  %first = call i1 @flip()
  br i1 %first, label %C, label %D
C:
  br label %E
D:
  br label %E
E:
  %a = phi i32 [ 2, %C ], [ 1, %D ]
  %second = call i1 @flip()
  br i1 %second, label %F, label %G
F:
  br label %H
G:
  br label %H
H:
  %b = phi i32 [ 4, %F ], [ 3, %G ]
  %sum = add i32 %a, %b
  %next = add i32 %i, 1
  call i32 (ptr, ...) @printf(ptr @pair, i32 %sum, i32 %next)
  %again = call i1 @flip()
  br i1 %again, label %B, label %I
I:
  %n = sext i32 %next to i64
  call i32 (ptr, ...) @printf(ptr @single, i64 %n)
  br label %Exit
Exit:
  ret void
}

define i32 @main() {
entry:
  br label %loop
loop:
  %n = phi i32 [ 0, %entry ], [ %next, %loop ]
  call void @example()
  %next = add i32 %n, 1
  %more = icmp ult i32 %next, 200
  br i1 %more, label %loop, label %done
done:
  ret i32 0
}
