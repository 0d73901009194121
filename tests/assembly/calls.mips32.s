.set noreorder
.set noat
.globl walk
.text

.balign 4
walk:
    addiu $sp, $sp, -48
    bne $a0, $zero, .Ll2
    sw $ra, 40($sp)
    li $v0, 0
    lw $ra, 40($sp)
    jr $ra
    addiu $sp, $sp, 48
.Ll2:
    lw $t0, 0($a0)
    bne $t0, $zero, .Ll4
    nop
    li $t0, 0
.Ll5:
    sw $t0, 24($sp)
    jal visit
    addiu $a1, $sp, 24
    lw $t0, 24($sp)
    addiu $v0, $t0, 1
    lw $ra, 40($sp)
    jr $ra
    addiu $sp, $sp, 48
.Ll4:
    lw $t1, 0($t0)
    sw $a0, 32($sp)
    sw $t0, 36($sp)
    jal walk
    move $a0, $t1
    lw $t0, 36($sp)
    sw $v0, 16($sp)
    addiu $a1, $sp, 16
    jal visit
    move $a0, $t0
    lw $a0, 32($sp)
    lw $t0, 16($sp)
    j .Ll5
    addiu $t0, $t0, 1
.type walk, @function
.size walk, . - walk
