.option norelax
.globl walk
.text

.balign 4
walk:
    addi sp, sp, -32
    sw ra, 20(sp)
    sw s1, 24(sp)
    mv s1, a0
    bne s1, zero, .Ll2
    li a0, 0
    lw ra, 20(sp)
    lw s1, 24(sp)
    addi sp, sp, 32
    ret
.Ll2:
    lw t0, 0(s1)
    sw t0, 16(sp)
    bne t0, zero, .Ll4
    li t0, 0
    j .Ll5
.Ll4:
    lw t0, 16(sp)
    lw a0, 0(t0)
    call walk
    sw a0, 0(sp)
    mv a1, sp
    lw a0, 16(sp)
    call visit
    lw t0, 0(sp)
    addi t0, t0, 1
.Ll5:
    sw t0, 8(sp)
    addi a1, sp, 8
    mv a0, s1
    call visit
    lw t0, 8(sp)
    addi a0, t0, 1
    lw ra, 20(sp)
    lw s1, 24(sp)
    addi sp, sp, 32
    ret
.type walk, @function
.size walk, . - walk
