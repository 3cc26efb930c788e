; Late inlining leaves alone a callee with other sanitizers, one that calls setjmp, and a coroutine
; that is not split yet. Each call is alwaysinline, and becomes direct by copying.
;
; The coroutine has only its attribute, so that the pipeline finds nothing to split. A stale profile
; gives it counts. LLVM 19 takes the attribute off such a function.
;
; REQUIRES: llvm-20
; RUN: rm -rf %t && mkdir %t && cd %t
; RUN: sed 's/) presplitcoroutine/)/' %s | %opt -O2 -pp-generate=prof -o counted.bc 2> /dev/null
; RUN: clang -w counted.bc %runtime -o counted && ./counted
; RUN: %opt -O2 %s -pp-profile=prof -pp-force -pass-remarks=pp-qualify -pass-remarks-missed=pp-qualify \
; RUN:   -S -o out.ll 2>&1 | grep 'hot call' | sort | FileCheck %s --implicit-check-not=inlined
; RUN: FileCheck %s --check-prefix=DIRECT < out.ll

; No pass may change these two, so they are not even candidates.
; DIRECT: call void @coroutine()
; DIRECT: call void @calls_setjmp()

; CHECK: a hot call of address stays: conflicting attributes
; CHECK: a hot call of like_setjmp stays: the callee returns twice
; CHECK: a hot call of memory stays: conflicting attributes
; CHECK: a hot call of thread stays: conflicting attributes
; CHECK: inlined a hot call of harmless

@seen = global i32 0
@place = global [64 x i64] zeroinitializer

declare i32 @_setjmp(ptr) returns_twice

define void @harmless() {
  store volatile i32 1, ptr @seen
  ret void
}

define void @address() sanitize_address {
  store volatile i32 2, ptr @seen
  ret void
}

define void @memory() sanitize_memory {
  store volatile i32 3, ptr @seen
  ret void
}

define void @thread() sanitize_thread {
  store volatile i32 4, ptr @seen
  ret void
}

define void @coroutine() presplitcoroutine {
  store volatile i32 5, ptr @seen
  ret void
}

define void @like_setjmp() returns_twice {
  store volatile i32 6, ptr @seen
  ret void
}

define void @calls_setjmp() {
  call i32 @_setjmp(ptr @place) returns_twice
  store volatile i32 7, ptr @seen
  ret void
}

define void @other() {
  ret void
}

define i32 @main() {
  %first = load volatile i32, ptr @seen, !noundef !{}
  %usual = icmp eq i32 %first, 0
  %harmless = select i1 %usual, ptr @harmless, ptr @other
  call void %harmless() alwaysinline
  %address = select i1 %usual, ptr @address, ptr @other
  call void %address() alwaysinline
  %memory = select i1 %usual, ptr @memory, ptr @other
  call void %memory() alwaysinline
  %thread = select i1 %usual, ptr @thread, ptr @other
  call void %thread() alwaysinline
  %coroutine = select i1 %usual, ptr @coroutine, ptr @other
  call void %coroutine() alwaysinline
  %like_setjmp = select i1 %usual, ptr @like_setjmp, ptr @other
  call void %like_setjmp() alwaysinline
  %calls_setjmp = select i1 %usual, ptr @calls_setjmp, ptr @other
  call void %calls_setjmp() alwaysinline
  ret i32 0
}
