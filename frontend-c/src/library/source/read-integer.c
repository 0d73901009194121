/* The sources that numbers are read from, and strtol and its kin. */
#include <errno.h>
#include <ilcg-library.h>
#include <inttypes.h>
#include <stdlib.h>

void __ilcg_open_text(struct source *source, const char *text)
{
    source->text = text;
    source->read = NULL;
    source->taken = source->accepted = 0;
    source->limit = SIZE_MAX;
}

int __ilcg_peek(struct source *source)
{
    if (source->taken == source->limit)
        return EOF;
    if (source->read)
        return source->read(false);
    unsigned char byte = source->text[source->taken];
    return byte ? byte : EOF;
}

void __ilcg_advance(struct source *source)
{
    if (source->read)
        source->read(true);
    source->taken++;
}

void __ilcg_skip_space(struct source *source)
{
    for (int next; (next = __ilcg_peek(source)) == ' ' || (next >= '\t' && next <= '\r');)
        __ilcg_advance(source);
}

bool __ilcg_take(struct source *source, char wanted)
{
    if ((__ilcg_peek(source) | (wanted >= 'a' ? 0x20 : 0)) != wanted)
        return false;
    __ilcg_advance(source);
    return true;
}

int __ilcg_take_digit(struct source *source, int base)
{
    int next = __ilcg_peek(source), small = next | 0x20;
    int digit = next >= '0' && next <= '9' ? next - '0' : small >= 'a' ? small - 'a' + 10 : base;
    if (digit >= base)
        return -1;
    __ilcg_advance(source);
    source->accepted = source->taken;
    return digit;
}

bool __ilcg_take_sign(struct source *source)
{
    return !__ilcg_take(source, '+') && __ilcg_take(source, '-');
}

static void fill(unsigned char *number, unsigned char size, unsigned char byte)
{
    while (size--)
        *number++ = byte;
}

void __ilcg_read_integer(struct source *source, int base, bool is_signed, void *result, unsigned char size)
{
    unsigned char *number = result, *top = number + PLACE(size - 1, size);
    bool is_negative = __ilcg_take_sign(source), overflows = false, is_zero = true;
    if ((base == 0 || base == 16) && __ilcg_take_digit(source, 1) == 0)
        base = __ilcg_take(source, 'x') ? 16 : base ? base : 8;
    if (base == 0)
        base = 10;
    fill(number, size, 0);
    for (int digit; (digit = __ilcg_take_digit(source, base)) >= 0;) {
        unsigned carry = digit;
        is_zero &= !digit;
        for (unsigned char rank = 0; rank < size; rank++, carry >>= 8) {
            carry += number[PLACE(rank, size)] * base;
            number[PLACE(rank, size)] = carry;
        }
        overflows |= carry != 0;
    }
    if (is_negative)
        __ilcg_negate(number, size);
    if (overflows || (is_signed && !is_zero && *top >> 7 != is_negative)) {
        errno = ERANGE;
        fill(number, size, is_signed && is_negative ? 0 : 0xff);
        if (is_signed)
            *top ^= 0x80;
    }
}

static void convert(const char *text, char **end, int base, bool is_signed, void *result, unsigned char size)
{
    struct source source;
    __ilcg_open_text(&source, text);
    if (base < 0 || base == 1 || base > 36) {
        errno = EINVAL;
        source.limit = 0;
    }
    __ilcg_skip_space(&source);
    __ilcg_read_integer(&source, base, is_signed, result, size);
    if (end)
        *end = (char *)text + source.accepted;
}

long strtol(const char *text, char **end, int base)
{
    long value;
    convert(text, end, base, true, &value, sizeof value);
    return value;
}

unsigned long strtoul(const char *text, char **end, int base)
{
    unsigned long value;
    convert(text, end, base, false, &value, sizeof value);
    return value;
}

long long strtoll(const char *text, char **end, int base)
{
    long long value;
    convert(text, end, base, true, &value, sizeof value);
    return value;
}

unsigned long long strtoull(const char *text, char **end, int base)
{
    unsigned long long value;
    convert(text, end, base, false, &value, sizeof value);
    return value;
}

intmax_t strtoimax(const char *text, char **end, int base)
{
    intmax_t value;
    convert(text, end, base, true, &value, sizeof value);
    return value;
}

uintmax_t strtoumax(const char *text, char **end, int base)
{
    uintmax_t value;
    convert(text, end, base, false, &value, sizeof value);
    return value;
}

long atol(const char *text)
{
    return strtol(text, NULL, 10);
}

long long atoll(const char *text)
{
    return strtoll(text, NULL, 10);
}

/* This one is common, and need not check the range, so it has a short way of its own. */
int atoi(const char *text)
{
    while (*text == ' ' || (*text >= '\t' && *text <= '\r'))
        text++;
    bool is_negative = *text == '-';
    if (is_negative || *text == '+')
        text++;
    unsigned magnitude = __ilcg_count(&text);
    return is_negative ? -magnitude : magnitude;
}
