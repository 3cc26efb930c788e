; After a label, the index into a constant table is known, unless the table leaves it in doubt.
;
; RUN: %opt -passes='pp-split<force;no-cleanup>' -S %s | FileCheck %s

@once = constant [4 x ptr] [ptr blockaddress(@known, %twice), ptr blockaddress(@known, %single),
                            ptr blockaddress(@known, %twice), ptr blockaddress(@known, %done)]
@mutable = global [2 x ptr] [ptr blockaddress(@writable, %done), ptr blockaddress(@writable, %single)]

declare i8 @next()
declare void @single(i8)
declare void @twice(i8)

; CHECK-LABEL: define void @known(
; CHECK-DAG: call void @single(i8 1)
; CHECK-DAG: call void @twice(i8 %index
define void @known() {
  br label %dispatch
dispatch:
  %index = call i8 @next()
  %wide = zext i8 %index to i64
  %slot = getelementptr inbounds [4 x ptr], ptr @once, i64 0, i64 %wide
  %label = load ptr, ptr %slot
  indirectbr ptr %label, [label %twice, label %single, label %done]
single:
  call void @single(i8 %index)
  br label %dispatch
twice:
  call void @twice(i8 %index)
  br label %dispatch
done:
  ret void
}

; CHECK-LABEL: define void @writable(
; CHECK: call void @single(i8 %index
define void @writable() {
  br label %dispatch
dispatch:
  %index = call i8 @next()
  %wide = zext i8 %index to i64
  %slot = getelementptr inbounds ptr, ptr @mutable, i64 %wide
  %label = load ptr, ptr %slot
  indirectbr ptr %label, [label %single, label %done]
single:
  call void @single(i8 %index)
  br label %dispatch
done:
  ret void
}
