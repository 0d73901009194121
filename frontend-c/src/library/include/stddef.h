/* A system's headers ask for single definitions by defining __need_NAME first, so this file has no overall guard. */

#if !defined __need_size_t && !defined __need_ptrdiff_t && !defined __need_wchar_t && !defined __need_wint_t \
    && !defined __need_NULL
#define __need_size_t
#define __need_ptrdiff_t
#define __need_wchar_t
#define __need_NULL
#ifndef __ILCG_STDDEF_H
#define __ILCG_STDDEF_H
#define offsetof(type, member) __builtin_offsetof(type, member)
typedef struct {
    _Alignas(__BIGGEST_ALIGNMENT__) long long __widest_integer;
    long double __widest_real;
} max_align_t;
#endif
#endif

#if defined __need_size_t && !defined __ILCG_SIZE_T
#define __ILCG_SIZE_T
typedef __SIZE_TYPE__ size_t;
#endif

#if defined __need_ptrdiff_t && !defined __ILCG_PTRDIFF_T
#define __ILCG_PTRDIFF_T
typedef __PTRDIFF_TYPE__ ptrdiff_t;
#endif

#if defined __need_wchar_t && !defined __ILCG_WCHAR_T
#define __ILCG_WCHAR_T
typedef __WCHAR_TYPE__ wchar_t;
#endif

#if defined __need_wint_t && !defined _WINT_T
#define _WINT_T
typedef __WINT_TYPE__ wint_t;
#endif

#ifdef __need_NULL
#undef NULL
#define NULL ((void *)0)
#endif

#undef __need_size_t
#undef __need_ptrdiff_t
#undef __need_wchar_t
#undef __need_wint_t
#undef __need_NULL
