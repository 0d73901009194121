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
    mov qword [rsp+24], rbx
    mov rbx, rdi
    test rbx, rbx
    jne near ..@l2
    xor rax, rax
    mov rbx, qword [rsp+24]
    lea rsp, [rsp+40]
    ret
..@l2:
    mov rax, qword [rbx]
    mov qword [rsp+16], rax
    test rax, rax
    jne near ..@l4
    xor rax, rax
    jmp near ..@l5
..@l4:
    mov rax, qword [rsp+16]
    mov rdi, qword [rax]
    call $walk
    mov qword [rsp], rax
    mov rsi, rsp
    mov rdi, qword [rsp+16]
    xor eax, eax
    call $visit
    mov rax, qword [rsp]
    add rax, 1
..@l5:
    mov qword [rsp+8], rax
    lea rsi, [rsp+8]
    mov rdi, rbx
    xor eax, eax
    call $visit
    mov rax, qword [rsp+8]
    add rax, 1
    mov rbx, qword [rsp+24]
    lea rsp, [rsp+40]
    ret
