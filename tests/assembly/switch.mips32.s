.set noreorder
.set noat
.globl classify
.text

.balign 4
classify:
    lbu $t0, 0($a0)
    addiu $t0, $t0, -48
    sltiu $at, $t0, 10
    beqz $at, .Ll6
    sll $t0, $t0, 2
    lui $t1, %hi(table_1)
    addiu $t1, $t1, %lo(table_1)
    addu $t0, $t0, $t1
    lw $t0, 0($t0)
    jr $t0
    nop
.Ll1:
    lui $t0, 26214
    ori $t0, $t0, 26215
    mult $a1, $t0
    mfhi $t1
    sra $t0, $t1, 2
    sra $t1, $a1, 31
    jr $ra
    subu $v0, $t0, $t1
.Ll2:
    li $v0, 7
    li $t0, 7
    slt $at, $t0, $a1
    movn $v0, $a1, $at
    jr $ra
    nop
.Ll3:
    li $t0, 9
    jr $ra
    mul $v0, $a1, $t0
.Ll4:
    jr $ra
    negu $v0, $a1
.Ll5:
    sb $zero, 1($a0)
.Ll6:
    jr $ra
    move $v0, $a1
.type classify, @function
.size classify, . - classify

.data
.balign 4
table_1:
    .4byte .Ll1
    .4byte .Ll1
    .4byte .Ll1
    .4byte .Ll1
    .4byte .Ll1
    .4byte .Ll2
    .4byte .Ll3
    .4byte .Ll4
    .4byte .Ll6
    .4byte .Ll5
