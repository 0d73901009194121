/* What C has to know about IA-32 Linux. It is read before each file, after linux.h. */

#define __i386__ 1
#define __i386 1
#ifndef __STRICT_ANSI__
#define i386 1
#endif

#pragma ilcg include_path "/usr/include/i386-linux-gnu"
#pragma ilcg include_path "/usr/include"
/* On a 64-bit system, one set of headers serves both machines. */
#pragma ilcg include_path "/usr/include/x86_64-linux-gnu"

/* Any locked instruction is a fence, and the 386 has no other. */
#define __sync_synchronize() __extension__({ __asm__("lock or dword [esp], 0"); })

/* Every argument is on the stack, in a whole number of 4-byte words. */
typedef char *__builtin_va_list;

static __inline__ void __ilcg_va_start(__builtin_va_list *__list, void *__record)
{
    *__list = *(char **)__record;
}

static __inline__ void *__ilcg_va_arg(__builtin_va_list *__list, unsigned __bytes, unsigned __alignment,
                                      unsigned __lists, void *__room)
{
    char *__argument = *__list;
    *__list += (__bytes + 3) & -4U;
    return __argument;
}
