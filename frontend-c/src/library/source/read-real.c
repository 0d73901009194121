/* strtod and its kin. They round exactly, and use no arithmetic on reals. */
#include <errno.h>
#include <ilcg-library.h>
#include <stdlib.h>

/* A larger exponent counts as this one, which is far out of range but can still be added to. */
#define LARGEST_EXPONENT (IS_SMALL ? 9999 : 99999999)

/* What a text holds. */
enum kind { FINITE, INFINITE, NOT_A_NUMBER };

static bool take_word(struct source *source, const char *word)
{
    while (*word)
        if (!__ilcg_take(source, *word++))
            return false;
    source->accepted = source->taken;
    return true;
}

static int read_exponent(struct source *source)
{
    bool is_negative = __ilcg_take_sign(source);
    int exponent = 0;
    for (int digit; (digit = __ilcg_take_digit(source, 10)) >= 0;)
        exponent = exponent > LARGEST_EXPONENT / 10 ? LARGEST_EXPONENT : exponent * 10 + digit;
    return is_negative ? -exponent : exponent;
}

/* Reads a number without its sign. Its value is `number` times 2 to the power `*exponent`. */
static enum kind read_magnitude(struct source *source, struct decimal *number, int *exponent)
{
    size_t start = source->taken;
    if (take_word(source, "inf")) {
        take_word(source, "inity");
        return INFINITE;
    }
    if (source->taken == start && take_word(source, "nan")) {
        if (__ilcg_take(source, '(')) {
            while (__ilcg_take_digit(source, 36) >= 0 || __ilcg_take(source, '_'))
                continue;
            if (!take_word(source, ")"))
                source->accepted = start + 3;
        }
        return NOT_A_NUMBER;
    }
    if (source->taken != start)
        return FINITE;

    bool has_digits = __ilcg_take_digit(source, 1) == 0, has_point = false;
    bool is_hexadecimal = has_digits && __ilcg_take(source, 'x');
    has_digits &= !is_hexadecimal;
    for (;;) {
        int digit = __ilcg_take_digit(source, is_hexadecimal ? 16 : 10);
        if (digit < 0) {
            if (has_point || !__ilcg_take(source, '.'))
                break;
            has_point = true;
            if (has_digits)
                source->accepted = source->taken;
            continue;
        }
        has_digits = true;
        /* Twenty decimal digits hold more bits than rounding looks at. */
        bool is_kept = number->count < (is_hexadecimal ? 20 : MOST_DIGITS);
        number->has_more |= !is_kept && digit;
        if (is_hexadecimal) {
            if (is_kept)
                __ilcg_shift_in(number, 4, digit);
            *exponent += 4 * (!is_kept - has_point);
        } else if (digit || number->count) {
            if (is_kept)
                number->digits[number->count++] = digit;
            number->point += !has_point;
        } else {
            number->point -= has_point;
        }
    }
    if (has_digits && __ilcg_take(source, is_hexadecimal ? 'p' : 'e'))
        *(is_hexadecimal ? exponent : &number->point) += read_exponent(source);
    return FINITE;
}

/* Brings a number to at least a half and less than 1. Gives the power of 2 that it was divided by. */
static int normalise(struct decimal *number)
{
    int exponent = 0;
    while (number->point || number->digits[0] < 5) {
        /* A digit is worth over 3 bits, so a step upwards never reaches 1. */
        int step = number->point ? 3 * number->point : -1;
        __ilcg_scale(number, -step);
        exponent += step;
    }
    return exponent;
}

/* Takes the leading bits from a fraction, which may be left with zeros in front. */
static unsigned take_bits(struct decimal *number, unsigned char bits)
{
    unsigned whole = 0;
    __ilcg_shift_in(number, bits, 0);
    for (int position = 0; position < number->point; position++) {
        whole = whole * 10 + __ilcg_digit(number, position);
        number->digits[position] = 0;
    }
    return whole;
}

void __ilcg_read_real(struct source *source, void *result, unsigned char size)
{
    /* The head is the top 16 bits: the sign, the exponent and the start of the fraction. */
    unsigned char *bytes = result, head_bits = size == sizeof(float) ? 7 : 4;
    int bias = 0x3fff >> head_bits, exponent = 0;
    unsigned infinity = 0x8000u - (1u << head_bits), head = 0;
    for (unsigned char rank = 0; rank < size; rank++)
        bytes[rank] = 0;

    struct decimal number;
    number.count = number.point = 0;
    number.has_more = false;
    size_t start = source->taken;
    bool is_negative = __ilcg_take_sign(source);
    enum kind kind = read_magnitude(source, &number, &exponent);
    if (kind != FINITE) {
        head = kind == INFINITE ? infinity : infinity | 1u << (head_bits - 1);
    } else if (number.count) {
        bool is_near = number.point > -330 && number.point < 330;
        int biased = is_near ? exponent + normalise(&number) - 1 + bias : number.point > 0 ? 0x7ff : -99;
        bool is_exact = false;
        if (biased > 2 * bias) {
            head = infinity;
        } else if (biased > -60) {
            if (biased < 1)
                __ilcg_scale(&number, biased - 1);
            /* The leading bit, where there is one, adds 1 to the exponent. */
            head = ((biased < 1 ? 0 : biased - 1) << head_bits) + take_bits(&number, head_bits + 1);
            for (unsigned char rank = size - 2; rank--;)
                bytes[PLACE(rank, size)] = take_bits(&number, 8);
            bool carry = __ilcg_rounds_up(&number, number.point, 5, bytes[PLACE(0, size)] & 1);
            for (unsigned char rank = 0; carry && rank < size - 2; rank++)
                carry = !++bytes[PLACE(rank, size)];
            head += carry;
            is_exact = !__ilcg_rounds_up(&number, 0, 0, false);
        }
        if (head == infinity || (biased < 1 && !is_exact))
            errno = ERANGE;
    }
    if (is_negative && source->accepted > start)
        head |= 0x8000u;
    bytes[PLACE(size - 2, size)] = head;
    bytes[PLACE(size - 1, size)] = head >> 8;
}

static void convert(const char *text, char **end, void *result, unsigned char size)
{
    struct source source;
    __ilcg_open_text(&source, text);
    __ilcg_skip_space(&source);
    __ilcg_read_real(&source, result, size);
    if (end)
        *end = (char *)text + source.accepted;
}

float strtof(const char *text, char **end)
{
    float value;
    convert(text, end, &value, sizeof value);
    return value;
}

double strtod(const char *text, char **end)
{
    double value;
    convert(text, end, &value, sizeof value);
    return value;
}

long double strtold(const char *text, char **end)
{
    return strtod(text, end);
}

double atof(const char *text)
{
    return strtod(text, NULL);
}
