@format = private constant [4 x i8] c"%d\0A\00"

declare i32 @printf(ptr, ...)

define void @plain(i32) noinline {
  call i32 (ptr, ...) @printf(ptr @format, i32 %0)
  ret void
}

define i32 @step(i32 %n) noinline {
entry:
  %rare = icmp ult i32 %n, 3
  br i1 %rare, label %other, label %join
other:
  br label %join
join:
  %divisor = phi i32 [ 4, %entry ], [ %n, %other ]
  %quotient = udiv i32 1000, %divisor
  call void @plain(i32 %quotient)
  ret i32 %quotient
}

define i32 @main() {
  %first = call i32 @step(i32 2)
  %second = call i32 @step(i32 9)
  call i32 (ptr, ...) @printf(ptr @format, i32 %first)
  call i32 (ptr, ...) @printf(ptr @format, i32 %second)
  ret i32 0
}
