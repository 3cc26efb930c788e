; What generates and kills facts. Every function runs once, straight through.
; RUN: split-file %s %t
; RUN: %opt -passes='pp-probability<profile=%t/profile;facts=reaching>' -disable-output %t/ir.ll \
; RUN:   | %{table} | FileCheck %s --check-prefix=REACHING --implicit-check-not='|' --match-full-lines
; RUN: %opt -passes='pp-probability<profile=%t/profile;facts=available>' -disable-output %t/ir.ll \
; RUN:   | %{table} | FileCheck %s --check-prefix=AVAILABLE --implicit-check-not='|' --match-full-lines

; A write kills the stores whose bytes it surely covers.
; REACHING:      covered | end | reaching store 2 to getelementptr(%p, 4) at entry:3 | 1.000
; REACHING-NEXT: covered | end | reaching store 3 to %p at entry:4 | 1.000
; REACHING-NEXT: covered | end | reaching store 4 to %second at entry:5 | 1.000
; A parameter that is never assigned names one place; one that is may not.
; REACHING-NEXT: unpromoted | 5 | reaching store %0 to %3 at 2:3 | 1.000
; REACHING-NEXT: unpromoted | 5 | reaching store 2 to load(%3) at 2:8 | 1.000
; REACHING-NEXT: unpromoted | 5 | reaching store 3 to load(%4) at 2:10 | 1.000
; REACHING-NEXT: unpromoted | 5 | reaching store %0 to %4 at 2:11 | 1.000
; REACHING-NEXT: unpromoted | 5 | reaching store 4 to load(%4) at 2:13 | 1.000
; REACHING-NEXT: clobbers | end | reaching store 0 to @b at entry:9 | 1.000
; REACHING-NEXT: stale | end | reaching store 0 to @a at entry:2 | 1.000

; AVAILABLE:      unpromoted | 5 | available %a = load(%3) | 1.000
; AVAILABLE-NEXT: unpromoted | 5 | available %c = load(%4) | 1.000
; Operands commute, trees are shared, and a volatile load is no expression.
; AVAILABLE-NEXT: clobbers | end | available %a = load(@a) | 1.000
; AVAILABLE-NEXT: clobbers | end | available %sum = add(load(@a), %x) | 1.000
; AVAILABLE-NEXT: clobbers | end | available %root = @pure(%x) | 1.000
; After a store, a loaded value no longer stands for its load.
; AVAILABLE-NEXT: stale | end | available %sum = add(%old, 1) | 1.000

;--- ir.ll
@a = global i32 0
@b = global i32 0
declare i32 @pure(i32) memory(none) nounwind willreturn
declare i64 @length(ptr) memory(argmem: read) nounwind willreturn

define void @covered(ptr %p, ptr %second) {
entry:
  store i32 1, ptr %p
  %field = getelementptr i8, ptr %p, i64 4
  store i32 2, ptr %field
  store i48 3, ptr %p
  store i64 4, ptr %second
  store i32 5, ptr @a
  call void @llvm.memset.p0.i64(ptr @a, i8 0, i64 4, i1 false)
  br label %end
end:
  ret void
}

define void @unpromoted(ptr %0, ptr %1) noinline optnone {
  %3 = alloca ptr
  %4 = alloca ptr
  store ptr %0, ptr %3
  store ptr %1, ptr %4
  %a = load ptr, ptr %3
  store i32 1, ptr %a
  %b = load ptr, ptr %3
  store i32 2, ptr %b
  %c = load ptr, ptr %4
  store i32 3, ptr %c
  store ptr %0, ptr %4
  %d = load ptr, ptr %4
  store i32 4, ptr %d
  br label %5
5:
  ret void
}

define void @clobbers(i32 %x) {
entry:
  %a = load i32, ptr @a
  %sum = add i32 %a, %x
  %again = load i32, ptr @a
  %same = add i32 %x, %again
  %b = load i32, ptr @b
  %product = mul i32 %b, %x
  %length = call i64 @length(ptr @b)
  %root = call i32 @pure(i32 %x)
  store i32 0, ptr @b
  br label %end
end:
  ret void
}

define void @stale() {
entry:
  %old = load i32, ptr @a
  store i32 0, ptr @a
  %sum = add i32 %old, 1
  %device = load volatile i32, ptr @b
  br label %end
end:
  ret void
}

;--- profile
pathqual profile 1
function covered
  entry -> end
  end ->
  path 1: entry end
function unpromoted
  entry -> end
  end ->
  path 1: entry end
function clobbers
  entry -> end
  end ->
  path 1: entry end
function stale
  entry -> end
  end ->
  path 1: entry end
