/ Register subsumption, with any mnemonic.
	mov r0,total	/ the first line is kept as it was
	sub total,r3
	mov r0,(r1)+
	sub (r1)+,r3
	mov r0,total
	sub other,r3

/ A skip over a jump.
	jeq I0017
	jbr I0020
I0017:	clr r1
	jeq I0018
	jbr I0020
I0019:	clr r1

/ Looking at what follows.
	add $01,r2
	clr r4
	add $01,r2
	adc r3
	add $01,r2
	bhis I0017

/ Backing up: cmp becomes tst, which the move before it makes needless.
	mov r0,foo
	cmp $0,foo
	bne I0017
	mov r0,foo
I0020:	cmp $0,foo

/ A repeated variable is the same text.
	dec r0
	movb $4,(r0)
	dec r0
	movb $4,(r1)

/ Empty replacements, from the inside out.
	mov r1,-(sp)
	mov r2,-(sp)
/ A comment does not stop a match, and is kept.
	mov (sp)+,r2
	mov (sp)+,r1
	jbr I0031
I0030:
I0031:	rts pc
