bits 32
section .note.GNU-stack noalloc noexec nowrite progbits
global $scale
%use smartalign
alignmode p6, 32
section .text

align 16
$scale:
    pshufd xmm0, xmm0, 0
    xor edx, edx
align 32
..@l2:
    movups xmm1, [samples_1+edx*4]
    mulps xmm1, xmm0
    movups [samples_1+edx*4], xmm1
    movups xmm1, [samples_1+edx*4+16]
    mulps xmm1, xmm0
    movups [samples_1+edx*4+16], xmm1
    movups xmm1, [samples_1+edx*4+32]
    mulps xmm1, xmm0
    movups [samples_1+edx*4+32], xmm1
    movups xmm1, [samples_1+edx*4+48]
    mulps xmm1, xmm0
    movups [samples_1+edx*4+48], xmm1
    add edx, 16
    cmp edx, 240
    jle near ..@l2
    ret

section .bss
alignb 32
    samples_1: resb 1024
