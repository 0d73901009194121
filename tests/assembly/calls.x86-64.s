bits 64
default rel
section .note.GNU-stack noalloc noexec nowrite progbits
global $walk
extern $visit
%use smartalign
alignmode p6, 32
section .text

align 16
$walk:
    sub rsp, 40
    test rdi, rdi
    jne near ..@l2
    xor rax, rax
    lea rsp, [rsp+40]
    ret
..@l2:
    mov rax, qword [rdi]
    test rax, rax
    jne near ..@l4
    xor rax, rax
..@l5:
    mov qword [rsp+8], rax
    lea rsi, [rsp+8]
    xor eax, eax
    call $visit
    mov rax, qword [rsp+8]
    add rax, 1
    lea rsp, [rsp+40]
    ret
..@l4:
    mov rdx, qword [rax]
    mov qword [rsp+16], rdi
    mov qword [rsp+24], rax
    mov rdi, rdx
    call $walk
    mov rdx, rax
    mov rax, qword [rsp+24]
    mov qword [rsp], rdx
    mov rsi, rsp
    mov rdi, rax
    xor eax, eax
    call $visit
    mov rdi, qword [rsp+16]
    mov rax, qword [rsp]
    add rax, 1
    jmp near ..@l5
