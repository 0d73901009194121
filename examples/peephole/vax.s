# Three operands become two, unless the repeated one steps a register.
	addl3 r0,r2,r2
	mulw3   $3, 4(r1)[r2], 4(r1)[r2]
	addl3 r0,(r2)+,(r2)+
	addl3 r0,*(r2)+[r3],*(r2)+[r3]
	addl3   r0, r1, r2      # the layout of untouched lines stays

# Short literals.
	addw2 $-5,r0
	addw2 $-64,r0
	addw2 $-size,r0
	addw2 $5,r0

# One bit.
	bitw $32,r0
	jneq L0017
	bitw $33,r0
	jneq L0017
	bitw $32,(r0)+
	jneq L0017
	bitw $32,r0
	jneq elsewhere
	bitw $32,r0
L0017:	jneq L0018

# Neighbouring registers.
	movl r2,r6
	movl r3,r7
	movl r2,r3
	movl r3,r4

# Lines that are not understood pass through.
	.ascii "addl3 r0,r2,r2"
	addl3 r0,(r2,(r2
_main:	addl3 r0,r2,r2
	addl3 r0,r2,r2; halt
