/* The builtins that can be written in C. This is read before each file; check/expression/builtin.rs has the others. */

#define __builtin_expect(value, expected) ((long)(value))
#define __builtin_assume_aligned(pointer, ...) ((void *)(pointer))
#define __builtin_prefetch(pointer, ...) ((void)(pointer))
#define __builtin_object_size(pointer, kind) ((__SIZE_TYPE__)((kind) & 2 ? 0 : -1))
#define __builtin_va_end(list) ((void)(list))

#define __builtin_inf() (1.0 / 0.0)
#define __builtin_inff() (1.0f / 0.0f)
#define __builtin_infl() (1.0L / 0.0L)
#define __builtin_huge_val() __builtin_inf()
#define __builtin_huge_valf() __builtin_inff()
#define __builtin_huge_vall() __builtin_infl()
/* Only the NaN with no payload can be asked for. */
#define __builtin_nan(payload) (0.0 / (sizeof(char[sizeof(payload) == 1 ? 1 : -1]) - 1))
#define __builtin_nanf(payload) ((float)__builtin_nan(payload))
#define __builtin_nanl(payload) ((long double)__builtin_nan(payload))

#define __ilcg_test(x, test) ({ __auto_type __value = (x); (test); })
#define __ilcg_compare(x, y, test) ({ __auto_type __left = (x); __auto_type __right = (y); (test); })
#define __builtin_isnan(x) __ilcg_test(x, __value != __value)
#define __builtin_isinf(x) __ilcg_test(x, __value == __builtin_inff() || __value == -__builtin_inff())
#define __builtin_isinf_sign(x) __ilcg_test(x, (__value == __builtin_inff()) - (__value == -__builtin_inff()))
#define __builtin_isfinite(x) __ilcg_test(x, __value - __value == 0)
#define __builtin_isgreater(x, y) ((x) > (y))
#define __builtin_isgreaterequal(x, y) ((x) >= (y))
#define __builtin_isless(x, y) ((x) < (y))
#define __builtin_islessequal(x, y) ((x) <= (y))
#define __builtin_islessgreater(x, y) __ilcg_compare(x, y, __left < __right || __left > __right)
#define __builtin_isunordered(x, y) __ilcg_compare(x, y, __left != __left || __right != __right)

/* Every conversion between reals keeps the sign. */
static __inline__ int __builtin_signbit(float __real)
{
    union { float __real; __INT32_TYPE__ __bits; } __both = { __real };
    return __both.__bits < 0;
}
#define __builtin_signbitf __builtin_signbit
#define __builtin_signbitl __builtin_signbit

#define __ilcg_bit_counts(suffix, type) \
    static __inline__ int __builtin_popcount##suffix(unsigned type __bits) \
    { \
        const unsigned type __all = -1; \
        __bits -= __bits >> 1 & __all / 3; \
        __bits = (__bits & __all / 5) + (__bits >> 2 & __all / 5); \
        __bits = (__bits + (__bits >> 4)) & __all / 17; \
        return __bits * (__all / 255) >> (8 * sizeof __bits - 8); \
    } \
    static __inline__ int __builtin_clz##suffix(unsigned type __bits) \
    { \
        __bits |= __bits >> 1, __bits |= __bits >> 2, __bits |= __bits >> 4, __bits |= __bits >> 8; \
        __bits |= __bits >> 8 >> 8, __bits |= __bits >> 8 >> 8 >> 8 >> 8; \
        return __builtin_popcount##suffix(~__bits); \
    } \
    static __inline__ int __builtin_ctz##suffix(unsigned type __bits) \
    { \
        return __builtin_popcount##suffix(~__bits & (__bits - 1)); \
    } \
    static __inline__ int __builtin_parity##suffix(unsigned type __bits) \
    { \
        return __builtin_popcount##suffix(__bits) & 1; \
    } \
    static __inline__ int __builtin_ffs##suffix(type __bits) \
    { \
        return __bits ? __builtin_ctz##suffix(__bits) + 1 : 0; \
    }
__ilcg_bit_counts(, int)
__ilcg_bit_counts(l, long)
__ilcg_bit_counts(ll, long long)
#undef __ilcg_bit_counts

static __inline__ __UINT16_TYPE__ __builtin_bswap16(__UINT16_TYPE__ __bits)
{
    return (unsigned)__bits << 8 | __bits >> 8;
}

static __inline__ __UINT32_TYPE__ __builtin_bswap32(__UINT32_TYPE__ __bits)
{
    return __bits << 24 | (__bits & 0xff00) << 8 | (__bits >> 8 & 0xff00) | __bits >> 24;
}

static __inline__ __UINT64_TYPE__ __builtin_bswap64(__UINT64_TYPE__ __bits)
{
    return (__UINT64_TYPE__)__builtin_bswap32(__bits) << 32 | __builtin_bswap32(__bits >> 32);
}

/* Arithmetic that reports overflow works on a sign and a magnitude, which hold a value of any integer type. */
struct __ilcg_exact { unsigned long long __magnitude; _Bool __is_negative, __is_too_large; };

static __inline__ struct __ilcg_exact __ilcg_exact(unsigned long long __bits, _Bool __is_negative)
{
    return (struct __ilcg_exact){ __is_negative ? -__bits : __bits, __is_negative };
}

static __inline__ struct __ilcg_exact __ilcg_add(struct __ilcg_exact __x, struct __ilcg_exact __y)
{
    unsigned long long __sum = __x.__magnitude + __y.__magnitude;
    if (__x.__is_negative == __y.__is_negative)
        return (struct __ilcg_exact){ __sum, __x.__is_negative, __sum < __x.__magnitude };
    if (__x.__magnitude < __y.__magnitude)
        return (struct __ilcg_exact){ __y.__magnitude - __x.__magnitude, __y.__is_negative };
    return (struct __ilcg_exact){ __x.__magnitude - __y.__magnitude, __x.__is_negative };
}

static __inline__ struct __ilcg_exact __ilcg_subtract(struct __ilcg_exact __x, struct __ilcg_exact __y)
{
    __y.__is_negative = !__y.__is_negative;
    return __ilcg_add(__x, __y);
}

static __inline__ struct __ilcg_exact __ilcg_multiply(struct __ilcg_exact __x, struct __ilcg_exact __y)
{
    _Bool __is_too_large = __x.__magnitude && __y.__magnitude > -1ULL / __x.__magnitude;
    return (struct __ilcg_exact){
        __x.__magnitude * __y.__magnitude, __x.__is_negative != __y.__is_negative, __is_too_large
    };
}

#define __ilcg_exactly(x) __ilcg_test(x, __ilcg_exact(__value, __value < 0))
#define __ilcg_overflows(operation, x, y, result) ({ \
        struct __ilcg_exact __whole = operation(__ilcg_exactly(x), __ilcg_exactly(y)); \
        struct __ilcg_exact __kept = \
            __ilcg_exactly(*(result) = __whole.__is_negative ? -__whole.__magnitude : __whole.__magnitude); \
        (_Bool)(__whole.__is_too_large || __kept.__magnitude != __whole.__magnitude \
                || (__whole.__magnitude && __kept.__is_negative != __whole.__is_negative)); \
    })
#define __builtin_add_overflow(x, y, result) __ilcg_overflows(__ilcg_add, x, y, result)
#define __builtin_sub_overflow(x, y, result) __ilcg_overflows(__ilcg_subtract, x, y, result)
#define __builtin_mul_overflow(x, y, result) __ilcg_overflows(__ilcg_multiply, x, y, result)

/* These are the library's functions under other names. */
#define __ilcg_library(result, name, ...) result __builtin_##name(__VA_ARGS__) __asm__(#name);
_Noreturn void __builtin_trap(void) __asm__("abort");
__ilcg_library(_Noreturn void, abort, void)
__ilcg_library(_Noreturn void, exit, int)
__ilcg_library(int, abs, int)
__ilcg_library(long, labs, long)
__ilcg_library(long long, llabs, long long)
__ilcg_library(double, copysign, double, double)
__ilcg_library(float, copysignf, float, float)
__ilcg_library(void *, malloc, __SIZE_TYPE__)
__ilcg_library(void *, calloc, __SIZE_TYPE__, __SIZE_TYPE__)
__ilcg_library(void, free, void *)
__ilcg_library(void *, memchr, const void *, int, __SIZE_TYPE__)
__ilcg_library(int, memcmp, const void *, const void *, __SIZE_TYPE__)
__ilcg_library(void *, memcpy, void *, const void *, __SIZE_TYPE__)
__ilcg_library(void *, memmove, void *, const void *, __SIZE_TYPE__)
__ilcg_library(void *, memset, void *, int, __SIZE_TYPE__)
__ilcg_library(char *, strcat, char *, const char *)
__ilcg_library(char *, strchr, const char *, int)
__ilcg_library(int, strcmp, const char *, const char *)
__ilcg_library(char *, strcpy, char *, const char *)
__ilcg_library(__SIZE_TYPE__, strlen, const char *)
__ilcg_library(int, strncmp, const char *, const char *, __SIZE_TYPE__)
__ilcg_library(char *, strncpy, char *, const char *, __SIZE_TYPE__)
__ilcg_library(int, printf, const char *, ...)
__ilcg_library(int, sprintf, char *, const char *, ...)
__ilcg_library(int, snprintf, char *, __SIZE_TYPE__, const char *, ...)
__ilcg_library(int, putchar, int)
__ilcg_library(int, puts, const char *)
#undef __ilcg_library

#ifdef __ILCG_PACKED_ARGUMENTS__
/* The caller has laid the unnamed arguments out in its frame, each at the next multiple of its alignment. */
typedef char *__builtin_va_list;

static __inline__ void __ilcg_va_start(__builtin_va_list *__list, void *__arguments)
{
    *__list = __arguments;
}

static __inline__ void *__ilcg_va_arg(__builtin_va_list *__list, __SIZE_TYPE__ __bytes, __SIZE_TYPE__ __alignment,
                                      unsigned __lists, void *__room)
{
    char *__argument = (char *)(((__SIZE_TYPE__)*__list + __alignment - 1) & -__alignment);
    *__list = __argument + __bytes;
    return __argument;
}
#endif
