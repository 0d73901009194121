/* The builtins that count bits, swap bytes, report overflow and classify reals. */
#include <stdint.h>
#include <stdio.h>

volatile long long lowest = INT64_MIN, minus_one = -1;
volatile unsigned long long highest = UINT64_MAX;
volatile float zero;

#define TRY(operation, x, y, type) do { \
        type result; \
        int overflows = __builtin_##operation##_overflow(x, y, &result); \
        printf(#operation " %d %llx\n", overflows, (unsigned long long)result); \
    } while (0)

int main(void)
{
    TRY(add, highest, minus_one, uint64_t);
    TRY(add, highest, 1, uint64_t);
    TRY(add, lowest, lowest, int64_t);
    TRY(add, 100, 27, int8_t);
    TRY(add, 100, 28, int8_t);
    TRY(sub, 0, lowest, int64_t);
    TRY(sub, 0, lowest, uint64_t);
    TRY(sub, 1u, 2u, uint16_t);
    TRY(sub, minus_one, minus_one, uint8_t);
    TRY(mul, lowest, minus_one, int64_t);
    TRY(mul, highest, 2, uint64_t);
    TRY(mul, minus_one, 0, uint32_t);
    TRY(mul, -256, 128, int16_t);

    printf("%d %d %d %d\n", __builtin_clzll(highest >> 41), __builtin_ctzll(lowest), __builtin_ffs(0), __builtin_ffs(8));
    printf("%d %d\n", __builtin_popcountl(0x7F0F0001), __builtin_parityll(highest - 1));
    printf("%d\n", (int)(8 * sizeof(int)) - __builtin_clz(0x100));
    printf("%x %lx\n", __builtin_bswap16(0x12F4), (unsigned long)__builtin_bswap32(0x01020384));
    printf("%d %d %d\n", !!__builtin_isnan(zero / zero), __builtin_isinf_sign(-1 / zero), __builtin_isfinite(1 / zero));
    printf("%d %d %d\n", !!__builtin_signbit(-zero), !!__builtin_signbit(-1e-300), __builtin_isunordered(1.f, zero / zero));
    printf("%d %d\n", __builtin_constant_p(3 * 4), __builtin_choose_expr(__builtin_types_compatible_p(int, long), 1, 2));
    return 0;
}
