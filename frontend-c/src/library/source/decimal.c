/* Decimal numbers that are long enough to hold any double exactly. */
#include <ilcg-library.h>

/* Ten times this power of 2 fits in an unsigned int. */
#define LONGEST_SHIFT (8 * (int)sizeof(unsigned) - 4)

static void set_digit(struct decimal *number, int position, unsigned char digit)
{
    if (position < MOST_DIGITS)
        number->digits[position] = digit;
    else if (digit)
        number->has_more = true;
}

void __ilcg_shift_in(struct decimal *number, unsigned char bits, unsigned carry)
{
    int count = number->count, added = 0;
    for (unsigned char *digit = number->digits + count; digit != number->digits;) {
        unsigned sum = ((unsigned)*--digit << bits) + carry;
        carry = sum / 10;
        *digit = sum - carry * 10;
    }
    for (unsigned rest = carry; rest; rest /= 10)
        added++;
    number->point += added;
    number->count = count + added < MOST_DIGITS ? count + added : MOST_DIGITS;
    while (count--)
        set_digit(number, count + added, number->digits[count]);
    for (; added--; carry /= 10)
        number->digits[added] = carry % 10;
}

static void shift_right(struct decimal *number, unsigned char bits)
{
    unsigned rest = 0, mask = (1u << bits) - 1;
    int read = 0, written = 0;
    while (read < number->count || rest) {
        rest = rest * 10 + __ilcg_digit(number, read++);
        unsigned char digit = rest >> bits;
        rest &= mask;
        if (digit || written)
            set_digit(number, written++, digit);
        else
            number->point--;
    }
    number->count = written < MOST_DIGITS ? written : MOST_DIGITS;
}

void __ilcg_scale(struct decimal *number, int exponent)
{
    for (int left = exponent < 0 ? -exponent : exponent; left > 0; left -= LONGEST_SHIFT) {
        unsigned char bits = left < LONGEST_SHIFT ? left : LONGEST_SHIFT;
        if (exponent < 0)
            shift_right(number, bits);
        else
            __ilcg_shift_in(number, bits, 0);
    }
}

unsigned char __ilcg_digit(const struct decimal *number, int position)
{
    return (unsigned)position < (unsigned)number->count ? number->digits[position] : 0;
}

bool __ilcg_rounds_up(const struct decimal *number, int position, unsigned char half, bool is_odd)
{
    unsigned char first = __ilcg_digit(number, position);
    if (first != half)
        return first > half;
    while (++position < number->count)
        if (number->digits[position])
            return true;
    return is_odd || number->has_more;
}
