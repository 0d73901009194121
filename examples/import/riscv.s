	slli a0, a1, 32
	srli x10, x10, 0x20
	add t0, a0, s0
	addi a2, a2, 1
	ld t0, 0(t0)
