.option norelax
.globl classify
.text

.balign 4
classify:
    lbu t0, 0(a0)
    addi t0, t0, -48
    li t1, 9
    bgtu t0, t1, .Ll6
    sll t0, t0, 2
    lla t1, table_1
    add t0, t0, t1
    lw t0, 0(t0)
    jr t0
.Ll1:
    li t0, 1717986919
    mulh t0, a1, t0
    sra t0, t0, 2
    sra t1, a1, 31
    sub a0, t0, t1
    ret
.Ll2:
    li t0, 7
    bgt a1, t0, .Ll9
.Ll8:
    li a1, 7
.Ll9:
    mv a0, a1
    ret
.Ll3:
    li t0, 9
    mul a0, a1, t0
    ret
.Ll4:
    sub a0, zero, a1
    ret
.Ll5:
    sb zero, 1(a0)
.Ll6:
    mv a0, a1
    ret
.type classify, @function
.size classify, . - classify

.data
.balign 4
table_1:
    .word .Ll1
    .word .Ll1
    .word .Ll1
    .word .Ll1
    .word .Ll1
    .word .Ll2
    .word .Ll3
    .word .Ll4
    .word .Ll6
    .word .Ll5
