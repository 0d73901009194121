.globl walk
.text

.balign 4
walk:
    sub sp, sp, #48
    stp x30, x19, [sp, #24]
    mov x19, x0
    cbnz x19, .Ll2
    mov x0, #0
    ldp x30, x19, [sp, #24]
    add sp, sp, #48
    ret
.Ll2:
    ldr x8, [x19]
    str x8, [sp, #16]
    cbnz x8, .Ll4
    mov x8, #0
    b .Ll5
.Ll4:
    ldr x8, [sp, #16]
    ldr x0, [x8]
    bl walk
    str x0, [sp]
    mov x1, sp
    ldr x0, [sp, #16]
    bl visit
    ldr x8, [sp]
    add x8, x8, #1
.Ll5:
    str x8, [sp, #8]
    add x1, sp, #8
    mov x0, x19
    bl visit
    ldr x8, [sp, #8]
    add x0, x8, #1
    ldp x30, x19, [sp, #24]
    add sp, sp, #48
    ret
.type walk, %function
.size walk, . - walk
