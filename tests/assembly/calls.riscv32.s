.option norelax
.globl walk
.text

.balign 4
walk:
    addi sp, sp, -32
    sw ra, 24(sp)
    bne a0, zero, .Ll2
    li a0, 0
    addi sp, sp, 32
    ret
.Ll2:
    lw t0, 0(a0)
    bne t0, zero, .Ll4
    li t0, 0
.Ll5:
    sw t0, 8(sp)
    addi a1, sp, 8
    call visit
    lw t0, 8(sp)
    addi a0, t0, 1
    lw ra, 24(sp)
    addi sp, sp, 32
    ret
.Ll4:
    lw t1, 0(t0)
    sw a0, 16(sp)
    sw t0, 20(sp)
    mv a0, t1
    call walk
    lw t0, 20(sp)
    sw a0, 0(sp)
    mv a1, sp
    mv a0, t0
    call visit
    lw a0, 16(sp)
    lw t0, 0(sp)
    addi t0, t0, 1
    j .Ll5
.type walk, @function
.size walk, . - walk
