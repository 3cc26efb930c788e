; What cannot be instrumented is named, and stays as it was.
;
; RUN: %opt -passes=pp-instrument -pass-remarks-missed=pp-instrument -S %s 2>&1 \
; RUN:   | FileCheck %s --implicit-check-not=pathqual.counters
; RUN: not %opt -mtriple=i686-linux-gnu -passes=pp-instrument -disable-output %s 2>&1 \
; RUN:   | FileCheck %s --check-prefix=TARGET

; CHECK: 'funclet' is not instrumented: it handles exceptions in funclets
; CHECK: 'twice' is not instrumented: a call returns twice where no new path can start
; TARGET: path profiling needs a little-endian 64-bit ELF target

declare void @work()
declare void @save() returns_twice
declare i32 @__CxxFrameHandler3(...)
declare i32 @__gxx_personality_v0(...)

define void @funclet() personality ptr @__CxxFrameHandler3 {
  invoke void @work() to label %done unwind label %clean
clean:
  %pad = cleanuppad within none []
  cleanupret from %pad unwind to caller
done:
  ret void
}

define void @twice() personality ptr @__gxx_personality_v0 {
  invoke void @save() to label %done unwind label %clean
clean:
  %thrown = landingpad { ptr, i32 } cleanup
  resume { ptr, i32 } %thrown
done:
  ret void
}
