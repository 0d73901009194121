bits 32
section .note.GNU-stack noalloc noexec nowrite progbits
global $classify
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
    cmp ecx, 7
    jg near ..@l9
..@l8:
    mov ecx, 7
..@l9:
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
align 4, db 0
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
