; What may run either way, and what it may still promise.
;
; RUN: %opt -S -passes='pp-finish<force;no-sinking;no-branches;no-edge-values>' %s | FileCheck %s

declare void @use(i32)

; CHECK-LABEL: define i32 @diamond(
; CHECK: [[SPARE:%.*]] = alloca [8 x i8], align 8
; CHECK: [[FROM:%.*]] = select i1 %c, ptr %p, ptr @pathqual.spare{{.*}}, !unpredictable
; CHECK-NEXT: %x = load i32, ptr [[FROM]], align 4{{$}}
; CHECK-NEXT: [[TO:%.*]] = select i1 %c, ptr [[SPARE]], ptr %q
; CHECK-NEXT: store i32 1, ptr [[TO]]
; CHECK-NEXT: [[RESULT:%.*]] = select i1 %c, i32 %x, i32 7
; CHECK-NEXT: ret i32 [[RESULT]]
define i32 @diamond(i1 %c, ptr %p, ptr %q) {
  br i1 %c, label %yes, label %no
yes:
  %x = load i32, ptr %p, !noundef !{}
  br label %done
no:
  store i32 1, ptr %q
  br label %done
done:
  %result = phi i32 [ %x, %yes ], [ 7, %no ]
  ret i32 %result
}

; The second condition may be poison when the first fails, so they meet in a select and no `and`.
; CHECK-LABEL: define void @chain(
; CHECK: [[BOTH:%.*]] = select i1 %c, i1 %small, i1 false
; CHECK-NEXT: br i1 [[BOTH]], label %call, label %done, {{.*}}!unpredictable
define void @chain(i1 %c, i32 %n) {
  br i1 %c, label %next, label %done
next:
  %more = add nsw i32 %n, 1
  %small = icmp slt i32 %more, 9
  br i1 %small, label %call, label %done
call:
  call void @use(i32 %more)
  br label %done
done:
  ret void
}

; CHECK-LABEL: define void @refused(
; CHECK-NOT: select
; CHECK-COUNT-7: br i1 %c
; CHECK-NOT: select
; CHECK: ret void
define void @refused(i1 %c, ptr %p, ptr addrspace(256) %far, i32 %n) {
  br i1 %c, label %divides, label %a
divides:
  %quotient = udiv i32 1, %n
  br label %a
a:
  call void @use(i32 0)
  br i1 %c, label %volatile, label %b
volatile:
  store volatile i32 0, ptr %p
  br label %b
b:
  call void @use(i32 0)
  br i1 %c, label %atomic, label %d
atomic:
  %shared = load atomic i32, ptr %p monotonic, align 4
  br label %d
d:
  call void @use(i32 0)
  br i1 %c, label %wide, label %e
wide:
  store <4 x i32> zeroinitializer, ptr %p
  br label %e
e:
  call void @use(i32 0)
  br i1 %c, label %aligned, label %f
aligned:
  store i32 0, ptr %p, align 16
  br label %f
f:
  call void @use(i32 0)
  br i1 %c, label %segment, label %g
segment:
  store i32 0, ptr addrspace(256) %far
  br label %g
g:
  store volatile ptr blockaddress(@refused, %named), ptr %p
  br i1 %c, label %named, label %done
named:
  store i32 0, ptr %p
  br label %done
done:
  ret void
}
