; The obstacles to late inlining that C cannot write. Each call is alwaysinline, and becomes direct
; by copying. InstCombine is off, because it would mend some and erase others.
;
; LLVM 19 has no -opt-disable.
; REQUIRES: llvm-22
; RUN: rm -rf %t && mkdir %t && cd %t
; DEFINE: %{pipeline} = %opt -O2 -opt-disable=instcombine %s
; RUN: %{pipeline} -pp-generate=prof -o counted.bc 2> /dev/null
; RUN: clang -w counted.bc %runtime -o counted && ./counted
; RUN: %{pipeline} -pp-profile=prof -pp-force -pass-remarks=pp-qualify -pass-remarks-missed=pp-qualify \
; RUN:   -disable-output 2>&1 | grep 'hot call' | sort | FileCheck %s --implicit-check-not=inlined

; CHECK: a hot call of collected stays: incompatible GC
; CHECK: a hot call of convention stays: the call has another convention
; CHECK: a hot call of far_copy stays: byval arguments without alloca address space
; CHECK: a hot call of null_is_valid stays: n
; CHECK: a hot call of signature stays: the call has another type
; CHECK: a hot call of strict stays:
; CHECK: a hot call of variadic stays: contains VarArgs
; CHECK: inlined a hot call of harmless

@seen = global i32 0
@far = addrspace(1) global i32 0

define void @harmless() {
  store volatile i32 1, ptr @seen
  ret void
}

define void @unwanted() {
  store volatile i32 2, ptr @seen
  ret void
}

define void @null_is_valid() null_pointer_is_valid {
  store volatile i32 3, ptr @seen
  ret void
}

define void @strict() strictfp {
  store volatile i32 4, ptr @seen
  ret void
}

define void @signature() {
  store volatile i32 5, ptr @seen
  ret void
}

define coldcc void @convention() {
  store volatile i32 6, ptr @seen
  ret void
}

define void @collected() gc "erlang" {
  store volatile i32 7, ptr @seen
  ret void
}

define void @far_copy(ptr addrspace(1) byval(i32) %copy) {
  store volatile i32 8, ptr @seen
  ret void
}

define void @variadic(...) {
  %list = alloca [4 x ptr]
  call void @llvm.va_start(ptr %list)
  call void @llvm.va_end(ptr %list)
  store volatile i32 9, ptr @seen
  ret void
}

define void @other() {
  ret void
}

define i32 @main() gc "shadow-stack" {
  %first = load volatile i32, ptr @seen, !noundef !{}
  %usual = icmp eq i32 %first, 0
  %harmless = select i1 %usual, ptr @harmless, ptr @other
  call void %harmless() alwaysinline
  %unwanted = select i1 %usual, ptr @unwanted, ptr @other
  call void %unwanted() noinline
  %null_is_valid = select i1 %usual, ptr @null_is_valid, ptr @other
  call void %null_is_valid() alwaysinline
  %strict = select i1 %usual, ptr @strict, ptr @other
  call void %strict() alwaysinline
  %signature = select i1 %usual, ptr @signature, ptr @other
  call void %signature(i32 0) alwaysinline
  %convention = select i1 %usual, ptr @convention, ptr @other
  call void %convention() alwaysinline
  %collected = select i1 %usual, ptr @collected, ptr @other
  call void %collected() alwaysinline
  %far_copy = select i1 %usual, ptr @far_copy, ptr @other
  call void %far_copy(ptr addrspace(1) byval(i32) @far) alwaysinline
  %variadic = select i1 %usual, ptr @variadic, ptr @other
  call void (...) %variadic() alwaysinline
  ret i32 0
}
