# Five instructions, with equal and unequal operands.
	c.lui    x13, +0xffffffffffffa000
	c.addi   x13, x13, +0x1
	c.xor    x10, x10, x13
	c.slli   x10, x10, 0x30
	c.srli   x10,      0x30
# The registers must differ.
	c.lui    x13, 1
	c.addi   x13, x13, 1
	c.xor    a3, a3, x13
	c.slli   a3, a3, 48
	c.srli   a3, 48
# 2048 is no s12.
	c.lui    x13, 1
	c.addi   x13, x13, 2048
	c.xor    x10, x10, x13
	c.slli   x10, x10, 48
	c.srli   x10, 48

# The same sequence and constraint in another rule. s0, fp and x8 are one register.
	c.add    s0, fp, t1
	c.slli   x8, s0, 32
	c.srli   fp, 32
# The shifts must be equal, and 64 is no u6.
	c.add    a0, a0, a1
	c.slli   a0, a0, 32
	c.srli   a0, 31
	c.add    a0, a0, a1
	c.slli   a0, a0, 64
	c.srli   a0, 64

# An optional gap: empty, harmless, and one that reads the register.
	lui      a0, 1
	addi     a0, a0, -1
	lui      a1, 2
	add      t0, t1, t2
	addi     a1, a1, 5
	lui      a2, 2
	add      t0, t1, x12
	addi     a2, a2, 5

# The required gap is missing.
	aaa
	bbb
	ccc
	ddd
# It is there.
	aaa
	xxx
	bbb
	ccc
	ddd
# So is the optional one.
	aaa
	xxx
	bbb
	ccc
	yyy
	ddd

# Operands typed by register set.
	fld      f1, 16(a0)
	fld      f2, 24(x10)
	fld      f1, 16(a0)
	fld      x2, 24(a0)
