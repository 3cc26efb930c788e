// The functions that aarch64.rs declares. They are local to the runtime's one object.

.macro pathqual_function name
    .p2align 2
    .type \name, %function
\name:
.endm

.pushsection .text.pathqual_aarch64, "ax"

// The six arguments are where the kernel wants them, and the call's number follows.
pathqual_function __pathqual_system_call
    mov x8, x6
    svc 0
    ret

// (argument, top, work)
pathqual_function __pathqual_call_on_stack
    .cfi_startproc
    stp x29, x30, [sp, -16]!
    mov x29, sp
    .cfi_def_cfa x29, 16
    .cfi_offset x29, -16
    .cfi_offset x30, -8
    mov sp, x1
    blr x2
    mov sp, x29
    ldp x29, x30, [sp], 16
    .cfi_def_cfa sp, 0
    .cfi_restore x29
    .cfi_restore x30
    ret
    .cfi_endproc

pathqual_function __pathqual_thread_pointer
    mrs x0, tpidr_el0
    ret

pathqual_function __pathqual_trap
    udf 0

.popsection
.purgem pathqual_function
