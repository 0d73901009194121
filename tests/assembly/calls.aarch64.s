.globl walk
.text

.balign 4
walk:
    sub sp, sp, #48
    str x30, [sp, #32]
    cbnz x0, .Ll2
    mov x0, #0
    ldr x30, [sp, #32]
    add sp, sp, #48
    ret
.Ll2:
    ldr x8, [x0]
    cbnz x8, .Ll4
    mov x8, #0
.Ll5:
    str x8, [sp, #8]
    add x1, sp, #8
    bl visit
    ldr x8, [sp, #8]
    add x0, x8, #1
    ldr x30, [sp, #32]
    add sp, sp, #48
    ret
.Ll4:
    ldr x9, [x8]
    stp x0, x8, [sp, #16]
    mov x0, x9
    bl walk
    ldr x8, [sp, #24]
    str x0, [sp]
    mov x1, sp
    mov x0, x8
    bl visit
    ldr x0, [sp, #16]
    ldr x8, [sp]
    add x8, x8, #1
    b .Ll5
.type walk, %function
.size walk, . - walk
