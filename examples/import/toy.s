mul #8,r1
mul #12,r2
beq L1
jmp L7
L1:
add #1,r3
ret
