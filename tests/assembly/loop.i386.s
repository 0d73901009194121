bits 32
section .note.GNU-stack noalloc noexec nowrite progbits
global $scale
section .text

align 16
$scale:
    sub esp, 12
    fnstcw [esp+4]
    push 0x027f
    fldcw [esp]
    lea esp, [esp+4]
    mov edx, dword [esp+16]
    mov dword [esp], edx
    mov edx, 0
..@l1:
    fld dword [samples_1+edx*4]
    fld dword [esp]
    fmulp st1, st0
    fstp dword [samples_1+edx*4]
    fld dword [samples_1+edx*4+4]
    fld dword [esp]
    fmulp st1, st0
    fstp dword [samples_1+edx*4+4]
    fld dword [samples_1+edx*4+8]
    fld dword [esp]
    fmulp st1, st0
    fstp dword [samples_1+edx*4+8]
    fld dword [samples_1+edx*4+12]
    fld dword [esp]
    fmulp st1, st0
    fstp dword [samples_1+edx*4+12]
    add edx, 4
    cmp edx, 252
    jle near ..@l1
    fldcw [esp+4]
    lea esp, [esp+12]
    ret

section .bss
alignb 32
    samples_1: resb 1024
