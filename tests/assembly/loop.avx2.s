bits 32
section .note.GNU-stack noalloc noexec nowrite progbits
global $scale
%use smartalign
alignmode p6, 32
section .text

align 16
$scale:
    vbroadcastss ymm0, xmm0
    xor edx, edx
align 32
..@l2:
    vmovups ymm1, [samples_1+edx*4]
    vmulps ymm1, ymm1, ymm0
    vmovups [samples_1+edx*4], ymm1
    vmovups ymm1, [samples_1+edx*4+32]
    vmulps ymm1, ymm1, ymm0
    vmovups [samples_1+edx*4+32], ymm1
    vmovups ymm1, [samples_1+edx*4+64]
    vmulps ymm1, ymm1, ymm0
    vmovups [samples_1+edx*4+64], ymm1
    vmovups ymm1, [samples_1+edx*4+96]
    vmulps ymm1, ymm1, ymm0
    vmovups [samples_1+edx*4+96], ymm1
    add edx, 32
    cmp edx, 224
    jle near ..@l2
    vzeroupper
    ret

section .bss
alignb 32
    samples_1: resb 1024
