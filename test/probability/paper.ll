; Mehofer and Scholz's running example, instrumented, run and solved.
; RUN: rm -rf %t && mkdir %t
; RUN: %opt -passes='pp-instrument<overlap=full;trace>' %s -o %t/traced.bc
; RUN: clang -w %t/traced.bc %runtime -o %t/traced && PATHQUAL_PROFILE_FILE=%t/traced.pathprof %t/traced
; RUN: %opt -passes='pp-instrument<overlap=0>' %s -o %t/plain.bc
; RUN: clang -w %t/plain.bc %runtime -o %t/plain && PATHQUAL_PROFILE_FILE=%t/plain.pathprof %t/plain

; DEFINE: %{profile} = traced
; DEFINE: %{method} =
; DEFINE: %{solve} = %opt -disable-output %s \
; DEFINE:   -passes='pp-probability<profile=%t/%{profile}.pathprof;method=%{method};facts=reaching>'
; DEFINE: %{rows} = %{solve} | %{table} | awk -F ' [|] ' \
; DEFINE:   '$2 != block { printf "\n%%s:", block = $2 } { printf " %%s", $4 } END { print "" }'

; REDEFINE: %{method} = exact
; RUN: %{rows} | FileCheck %s --check-prefix=EXACT
; REDEFINE: %{method} = paths
; RUN: %{rows} | FileCheck %s --check-prefix=EXACT
; EXACT:      n1: 0.000 0.000 0.900 0.000
; EXACT-NEXT: n2: 0.000 0.000 0.889 0.000
; EXACT-NEXT: n3: 0.000 0.000 1.000 0.000
; EXACT-NEXT: n4: 0.900 0.100 0.100 0.000
; EXACT-NEXT: n5: 1.000 0.000 0.000 0.000
; EXACT-NEXT: n6: 0.000 1.000 1.000 0.000
; EXACT-NEXT: n7: 0.000 0.000 1.000 0.100
; EXACT-NEXT: n8: 0.000 0.000 1.000 1.000

; RUN: %{solve} | FileCheck %s --check-prefix=JSON
; JSON: {"function":"main","block":"n4","fact":"reaching store 1 to @X at n2:1","probability":0.9}

; With one back edge, Ball-Larus counts determine the pairs of edges too.
; REDEFINE: %{profile} = plain
; REDEFINE: %{method} = one-edge
; RUN: %{rows} | FileCheck %s --check-prefix=ONE
; ONE:      n1: 0.082 0.299 0.817 0.332
; ONE-NEXT: n2: 0.082 0.299 0.817 0.332
; ONE-NEXT: n3: 0.082 0.299 0.817 0.332
; ONE-NEXT: n4: 0.908 0.369 0.082 0.299
; ONE-NEXT: n5: 0.908 0.369 0.082 0.299
; ONE-NEXT: n6: 0.908 0.369 0.082 0.299
; ONE-NEXT: n7: 0.091 0.332 0.908 0.369
; ONE-NEXT: n8: 0.091 0.332 0.908 0.369

; REDEFINE: %{method} = two-edge
; RUN: %{rows} | FileCheck %s --check-prefix=TWO
; TWO:      n1: 0.000 0.230 0.817 0.256
; TWO-NEXT: n2: 0.000 0.205 0.727 0.227
; TWO-NEXT: n3: 0.000 0.230 0.817 0.256
; TWO-NEXT: n4: 0.900 0.284 0.082 0.205
; TWO-NEXT: n5: 0.900 0.284 0.000 0.205
; TWO-NEXT: n6: 0.900 0.284 0.082 0.000
; TWO-NEXT: n7: 0.090 0.256 0.908 0.284
; TWO-NEXT: n8: 0.090 0.000 0.908 0.284

; REDEFINE: %{method} = paths
; RUN: not %{solve} 2>&1 | FileCheck %s --check-prefix=NO-OVERLAP --implicit-check-not=fact
; NO-OVERLAP: error: {{.*}}plain.pathprof: method=paths for 'main': {{.*}}train with pp-instrument<overlap=full>
; REDEFINE: %{method} = exact
; RUN: not %{solve} 2>&1 | FileCheck %s --check-prefix=NO-TRACE --implicit-check-not=fact
; NO-TRACE: error: {{.*}}plain.pathprof: method=exact for 'main': {{.*}}train with pp-instrument<trace>

@X = global i32 0
@Y = global i32 0

define i32 @main() {
s:
  br label %n1
n1:
  %i = phi i32 [ 0, %s ], [ %next, %n7 ]
  %left = icmp ult i32 %i, 9
  br i1 %left, label %n2, label %n3
n2:
  store i32 1, ptr @X
  br label %n4
n3:
  store i32 2, ptr @Y
  br label %n4
n4:
  br i1 %left, label %n5, label %n6
n5:
  store i32 3, ptr @X
  br label %n7
n6:
  store i32 4, ptr @Y
  br label %n7
n7:
  %next = add i32 %i, 1
  br i1 %left, label %n1, label %n8
n8:
  ret i32 0
}
