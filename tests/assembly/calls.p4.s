bits 32
section .note.GNU-stack noalloc noexec nowrite progbits
global $walk
extern $visit
%use smartalign
alignmode p6, 32
section .text

align 16
$walk:
    sub esp, 28
    test eax, eax
    jne near ..@l2
    xor eax, eax
    lea esp, [esp+28]
    ret
..@l2:
    mov edx, dword [eax]
    test edx, edx
    jne near ..@l4
    xor edx, edx
..@l5:
    mov dword [esp+8], edx
    lea edx, [esp+8]
    call $visit
    mov eax, dword [esp+8]
    add eax, 1
    lea esp, [esp+28]
    ret
..@l4:
    mov ecx, dword [edx]
    mov dword [esp+16], eax
    mov dword [esp+20], edx
    mov eax, ecx
    call $walk
    mov edx, dword [esp+20]
    mov dword [esp], eax
    mov ecx, esp
    mov eax, edx
    mov edx, ecx
    call $visit
    mov eax, dword [esp+16]
    mov edx, dword [esp]
    add edx, 1
    jmp near ..@l5
