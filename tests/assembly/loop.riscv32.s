.option norelax
.globl scale
.text

.balign 4
scale:
    lla t0, samples_1
    li t1, 0
.Ll1:
    flw ft0, 0(t0)
    fmul.s ft0, ft0, fa0
    fsw ft0, 0(t0)
    flw ft0, 4(t0)
    fmul.s ft0, ft0, fa0
    fsw ft0, 4(t0)
    flw ft0, 8(t0)
    fmul.s ft0, ft0, fa0
    fsw ft0, 8(t0)
    flw ft0, 12(t0)
    fmul.s ft0, ft0, fa0
    fsw ft0, 12(t0)
    addi t0, t0, 16
    addi t1, t1, 4
    li t2, 252
    ble t1, t2, .Ll1
    ret
.type scale, @function
.size scale, . - scale

.bss
.balign 32
    samples_1: .zero 1024
