; Bodies that LLVM's inliner would give up on after its other tests. Each call becomes direct by copying.
;
; RUN: rm -rf %t && mkdir %t && cd %t
; RUN: %opt -O2 %s -pp-generate=prof -o counted.bc
; RUN: clang -w counted.bc %runtime -o counted && ./counted
; RUN: %opt -O2 %s -pp-profile=prof -pp-force -pass-remarks=pp-qualify -pass-remarks-missed=pp-qualify \
; RUN:   -disable-output 2>&1 | grep 'hot call' | sort | FileCheck %s --implicit-check-not=inlined

; CHECK: a hot call of collected stays: incompatible GC
; CHECK: a hot call of foreign stays: incompatible personality
; CHECK: inlined a hot call of harmless

@seen = global i32 0

define i32 @one_personality(...) {
  ret i32 1
}

define i32 @another_personality(...) {
  ret i32 2
}

define void @harmless() {
  store volatile i32 1, ptr @seen
  ret void
}

define void @collected() gc "erlang" {
  store volatile i32 2, ptr @seen
  ret void
}

define void @foreign() personality ptr @another_personality {
  store volatile i32 3, ptr @seen
  ret void
}

define void @other() {
  ret void
}

define i32 @main() gc "shadow-stack" personality ptr @one_personality {
  %first = load volatile i32, ptr @seen, !noundef !{}
  %usual = icmp eq i32 %first, 0
  %harmless = select i1 %usual, ptr @harmless, ptr @other
  call void %harmless() alwaysinline
  %collected = select i1 %usual, ptr @collected, ptr @other
  call void %collected() alwaysinline
  %foreign = select i1 %usual, ptr @foreign, ptr @other
  call void %foreign() alwaysinline
  ret i32 0
}
