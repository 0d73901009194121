bits 32
section .note.GNU-stack noalloc noexec nowrite progbits
global $walk
extern $visit
section .text

align 16
$walk:
    sub esp, 28
    mov dword [esp+20], ebx
    mov ebx, eax
    test ebx, ebx
    jne near ..@l2
    xor eax, eax
    mov ebx, dword [esp+20]
    lea esp, [esp+28]
    ret
..@l2:
    mov edx, dword [ebx]
    mov dword [esp+16], edx
    test edx, edx
    jne near ..@l4
    xor edx, edx
    jmp near ..@l5
..@l4:
    mov edx, dword [esp+16]
    mov eax, dword [edx]
    call $walk
    mov dword [esp], eax
    mov edx, esp
    mov eax, dword [esp+16]
    call $visit
    mov edx, dword [esp]
    add edx, 1
..@l5:
    mov dword [esp+8], edx
    lea edx, [esp+8]
    mov eax, ebx
    call $visit
    mov eax, dword [esp+8]
    add eax, 1
    mov ebx, dword [esp+20]
    lea esp, [esp+28]
    ret
