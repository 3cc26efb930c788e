; Refusals for code that this machine cannot run, or that asks to stay small.
;
; RUN: %opt -passes='pp-split<force>' -pass-remarks-missed=pp- -disable-output %s 2>&1 | FileCheck %s

declare i1 @more()
declare i32 @__CxxFrameHandler3(...)

; CHECK: funclets: nothing is copied, because it has funclets
define void @funclets() personality ptr @__CxxFrameHandler3 {
entry:
  br label %loop
loop:
  %more = invoke i1 @more() to label %latch unwind label %cleanup
latch:
  br i1 %more, label %loop, label %done
cleanup:
  %pad = cleanuppad within none []
  cleanupret from %pad unwind to caller
done:
  ret void
}

; CHECK: small: nothing is copied, because it is optimized for minimum size
define void @small() minsize {
entry:
  br label %loop
loop:
  %more = call i1 @more()
  br i1 %more, label %loop, label %done
done:
  ret void
}

; The select ends a vertex, but what follows it must stay in the entry block.
; CHECK: frame: a block with an intrinsic that describes the frame cannot be copied
define void @frame(i1 %which, i32 %n) {
entry:
  %slot = alloca i32
  %divisor = select i1 %which, i32 4, i32 %n
  %quotient = udiv i32 1000, %divisor
  call void (...) @llvm.localescape(ptr %slot)
  br label %loop
loop:
  store i32 %quotient, ptr %slot
  %more = call i1 @more()
  br i1 %more, label %loop, label %done
done:
  ret void
}
