.globl classify
.text

.balign 4
classify:
    ldrb w8, [x0]
    add w8, w8, #-48
    cmp w8, #9
    b.hi .Ll6
    adrp x9, table_1
    add x9, x9, :lo12:table_1
    ldr x8, [x9, w8, uxtw #3]
    br x8
.Ll1:
    sxtw x8, w1
    mov x9, #26215
    movk x9, #26214, lsl #16
    mul x8, x8, x9
    asr x8, x8, #34
    sub w0, w8, w1, asr #31
    ret
.Ll2:
    mov w8, #7
    cmp w1, #7
    csel w0, w1, w8, gt
    ret
.Ll3:
    mov w8, #9
    mul w0, w1, w8
    ret
.Ll4:
    neg w0, w1
    ret
.Ll5:
    strb wzr, [x0, #1]
.Ll6:
    mov w0, w1
    ret
.type classify, %function
.size classify, . - classify

.data
.balign 8
table_1:
    .xword .Ll1
    .xword .Ll1
    .xword .Ll1
    .xword .Ll1
    .xword .Ll1
    .xword .Ll2
    .xword .Ll3
    .xword .Ll4
    .xword .Ll6
    .xword .Ll5
