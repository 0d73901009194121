.set noreorder
.set noat
.globl walk
.text

.balign 4
walk:
    addiu $sp, $sp, -48
    sw $ra, 36($sp)
    sw $s0, 40($sp)
    move $s0, $a0
    bne $s0, $zero, .Ll2
    li $v0, 0
    lw $ra, 36($sp)
    lw $s0, 40($sp)
    jr $ra
    addiu $sp, $sp, 48
.Ll2:
    lw $t0, 0($s0)
    bne $t0, $zero, .Ll4
    sw $t0, 32($sp)
    j .Ll5
    li $t0, 0
.Ll4:
    lw $t0, 32($sp)
    jal walk
    lw $a0, 0($t0)
    sw $v0, 16($sp)
    addiu $a1, $sp, 16
    jal visit
    lw $a0, 32($sp)
    lw $t0, 16($sp)
    addiu $t0, $t0, 1
.Ll5:
    sw $t0, 24($sp)
    addiu $a1, $sp, 24
    jal visit
    move $a0, $s0
    lw $t0, 24($sp)
    addiu $v0, $t0, 1
    lw $ra, 36($sp)
    lw $s0, 40($sp)
    jr $ra
    addiu $sp, $sp, 48
.type walk, @function
.size walk, . - walk
