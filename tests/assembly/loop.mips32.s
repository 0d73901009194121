.set noreorder
.set noat
.globl scale
.text

.balign 4
scale:
    lui $t0, %hi(samples_1)
    addiu $t0, $t0, %lo(samples_1)
    li $t1, 0
.Ll1:
    lwc1 $f4, 0($t0)
    mul.s $f4, $f4, $f12
    swc1 $f4, 0($t0)
    lwc1 $f4, 4($t0)
    mul.s $f4, $f4, $f12
    swc1 $f4, 4($t0)
    lwc1 $f4, 8($t0)
    mul.s $f4, $f4, $f12
    swc1 $f4, 8($t0)
    lwc1 $f4, 12($t0)
    mul.s $f4, $f4, $f12
    swc1 $f4, 12($t0)
    addiu $t1, $t1, 4
    slti $at, $t1, 253
    bnez $at, .Ll1
    addiu $t0, $t0, 16
    jr $ra
    nop
.type scale, @function
.size scale, . - scale

.bss
.balign 32
    samples_1: .space 1024
