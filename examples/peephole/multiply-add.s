; The product's one user is some way off, and takes it as its second operand.
apart:
	mul r3, r1, r2
	ldr r4, [r5]
	sub r6, r6, r4
	add r0, r6, r3
	ret

; The optional negation is there.
negated:
	mul r3, r1, r2
	neg r4, r3
	add r0, r4, r0
	ret

; Through a chain of copies.
copied:
	mul r3, r1, r2
	mov r4, r3
	mov r5, r4
	mov r6, r5
	str r0, [r7]
	add r0, r6, r0
	ret

; Two users, the second of which is a sum: only reported.
shared:
	mul r3, r1, r2
	str r3, [r5]
	add r0, r3, r4
	ret

; The second user is behind a branch.
branching:
	mul r3, r1, r2
	add r0, r3, r4
	cbz r0, keep
	ret
keep:	str r3, [r5]
	ret

; A factor changes on the way, once outright and once inside an operand.
changed:
	mul r3, r1, r2
	ldr r1, [r5]
	add r0, r3, r4
	mul r3, r1, r2
	pop r4, [r2]!
	add r0, r3, r4
	ret

; The sum reads another value of r3.
overwritten:
	mul r3, r1, r2
	ldr r3, [r5]
	add r0, r3, r4
	ret

; An unknown instruction may do anything.
unknown:
	mul r3, r1, r2
	svc 0
	add r0, r3, r4
	ret
