bits 32
section .note.GNU-stack noalloc noexec nowrite progbits
global $classify
%use smartalign
alignmode p6, 32
section .text

align 16
$classify:
    mov ecx, edx
    movzx edx, byte [eax]
    add edx, -48
    cmp edx, 9
    ja near ..@l6
    jmp dword [table_1+edx*4]
..@l1:
    mov edx, 1717986919
    mov eax, ecx
    imul edx
    sar edx, 2
    sar ecx, 31
    sub edx, ecx
    mov eax, edx
    ret
..@l2:
    mov eax, 7
    cmp ecx, eax
    cmovl ecx, eax
    mov eax, ecx
    ret
..@l3:
    lea eax, [ecx+ecx*8]
    ret
..@l4:
    neg ecx
    mov eax, ecx
    ret
..@l5:
    mov byte [eax+1], 0
..@l6:
    mov eax, ecx
    ret

section .data
times (4 - ($ - $$) % 4) % 4 db 0
sectalign 4
table_1:
    dd ..@l1
    dd ..@l1
    dd ..@l1
    dd ..@l1
    dd ..@l1
    dd ..@l2
    dd ..@l3
    dd ..@l4
    dd ..@l6
    dd ..@l5
