/* What C has to know about x86-64 Linux. It is read before each file, after linux.h. */

#define __x86_64__ 1
#define __x86_64 1
#define __amd64__ 1
#define __amd64 1

#pragma ilcg include_path "/usr/include/x86_64-linux-gnu"
#pragma ilcg include_path "/usr/include"

#define __sync_synchronize() __extension__({ __asm__("mfence"); })

/* The saved registers are six integer ones of 8 bytes, and then eight real ones of 16. */
typedef struct __va_list_tag {
    unsigned gp_offset, fp_offset;
    void *overflow_arg_area, *reg_save_area;
} __builtin_va_list[1];

static __inline__ void __ilcg_va_start(__builtin_va_list *__list, void *__record)
{
    unsigned long *__words = __record;
    (*__list)->overflow_arg_area = (void *)__words[0];
    (*__list)->reg_save_area = (void *)__words[1];
    (*__list)->gp_offset = 8 * __words[2];
    (*__list)->fp_offset = 48 + 16 * __words[3];
}

/* Each hexadecimal digit of __lists stands for one word: 1 for an integer register, and 2 for a real one. */
static __inline__ void *__ilcg_va_arg(__builtin_va_list *__list, unsigned long __bytes, unsigned long __alignment,
                                      unsigned __lists, void *__room)
{
    struct __va_list_tag *__state = *__list;
    unsigned __low = __lists & 15, __high = __lists >> 4;
    unsigned __integers = (__low == 1) + (__high == 1), __reals = (__low == 2) + (__high == 2);
    char *__saved = __state->reg_save_area, *__first, *__second;
    unsigned long __at;

    if (!__lists || (__integers && __state->gp_offset > 48 - 8 * __integers)
        || (__reals && __state->fp_offset > 176 - 16 * __reals)) {
        __at = (unsigned long)__state->overflow_arg_area;
        if (__alignment > 8)
            __at = (__at + __alignment - 1) & -__alignment;
        __state->overflow_arg_area = (void *)(__at + ((__bytes + 7) & -8UL));
        return (void *)__at;
    }
    __first = __saved + (__low == 1 ? __state->gp_offset : __state->fp_offset);
    __second = __saved + (__high == 1 ? __state->gp_offset + 8 * (__low == 1) : __state->fp_offset + 16 * (__low == 2));
    __state->gp_offset += 8 * __integers;
    __state->fp_offset += 16 * __reals;
    if (__bytes <= 8)
        return __first;
    for (__at = 0; __at < (__high ? __bytes : 8); __at++)
        ((char *)__room)[__at] = __at < 8 ? __first[__at] : __second[__at - 8];
    return __room;
}
