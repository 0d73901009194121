bits 64
default rel
section .note.GNU-stack noalloc noexec nowrite progbits
global $classify
%use smartalign
alignmode p6, 32
section .text

align 16
$classify:
    movzx eax, byte [rdi]
    add eax, -48
    cmp eax, 9
    ja near ..@l6
    jmp qword [table_1+rax*8]
..@l1:
    movsxd rax, esi
    imul rax, rax, 1717986919
    sar rax, 34
    sar esi, 31
    sub eax, esi
    ret
..@l2:
    mov eax, 7
    cmp esi, eax
    cmovl esi, eax
    mov eax, esi
    ret
..@l3:
    lea eax, [esi+esi*8]
    ret
..@l4:
    neg esi
    mov eax, esi
    ret
..@l5:
    mov byte [rdi+1], 0
..@l6:
    mov eax, esi
    ret

section .data
times (8 - ($ - $$) % 8) % 8 db 0
sectalign 8
table_1:
    dq ..@l1
    dq ..@l1
    dq ..@l1
    dq ..@l1
    dq ..@l1
    dq ..@l2
    dq ..@l3
    dq ..@l4
    dq ..@l6
    dq ..@l5
