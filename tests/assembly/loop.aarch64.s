.globl scale
.text

.balign 4
scale:
    dup v16.4s, v0.s[0]
    adrp x8, samples_1
    add x8, x8, :lo12:samples_1
    mov x9, #0
.Ll2:
    ldr q17, [x8]
    fmul v17.4s, v17.4s, v16.4s
    str q17, [x8]
    ldr q17, [x8, #16]
    fmul v17.4s, v17.4s, v16.4s
    str q17, [x8, #16]
    ldr q17, [x8, #32]
    fmul v17.4s, v17.4s, v16.4s
    str q17, [x8, #32]
    ldr q17, [x8, #48]
    fmul v17.4s, v17.4s, v16.4s
    str q17, [x8, #48]
    add x8, x8, #64
    add x9, x9, #16
    cmp x9, #240
    b.le .Ll2
    ret
.type scale, %function
.size scale, . - scale

.bss
.balign 32
    samples_1: .zero 1024
