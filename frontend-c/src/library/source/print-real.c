/* The conversions %a, %e, %f and %g. They round exactly, and use no arithmetic on reals. */
#include <ilcg-library.h>

/* Prints a small letter in the case of the conversion's own. */
static void print_letter(struct printer *printer, char letter)
{
    __ilcg_print_byte(printer, printer->letter >= 'a' ? letter : letter - 'a' + 'A');
}

static void round_to(struct decimal *number, int kept, unsigned char base)
{
    if (kept >= number->count)
        return;
    bool goes_up = __ilcg_rounds_up(number, kept, base >> 1, __ilcg_digit(number, kept - 1) & 1);
    number->count = kept > 0 ? kept : 0;
    if (!goes_up)
        return;
    while (number->count && ++number->digits[number->count - 1] == base)
        number->count--;
    if (!number->count) {
        number->digits[number->count++] = 1;
        number->point++;
    }
}

/* How many digits follow the first `before`, if zeros at the end are left out. */
static int fraction_length(const struct decimal *number, int before)
{
    int count = number->count;
    while (count && !number->digits[count - 1])
        count--;
    return count > before ? count - before : 0;
}

/* Prints the digits with the point after the first `before`, and then the exponent if `marker` is its letter. */
static void lay_out(struct printer *printer, char sign, const struct decimal *number, int before, char marker,
                    int exponent)
{
    unsigned char exponent_digits[4], exponent_length = 0;
    unsigned magnitude = exponent < 0 ? -exponent : exponent;
    for (; marker && (magnitude || exponent_length < (marker == 'e' ? 2 : 1)); magnitude /= 10)
        exponent_digits[exponent_length++] = magnitude % 10;

    int whole = before > 0 ? before : 1, after = printer->precision;
    bool has_point = after || printer->flags & ALTERNATE;
    __ilcg_open_field(printer, whole + has_point + after + (marker ? 2 + exponent_length : 0), sign, marker == 'p');
    for (int offset = -whole; offset < after; offset++) {
        __ilcg_print_digit(printer, __ilcg_digit(number, before + offset));
        if (offset == -1 && has_point)
            __ilcg_print_byte(printer, '.');
    }
    if (marker) {
        print_letter(printer, marker);
        __ilcg_print_byte(printer, exponent < 0 ? '-' : '+');
        while (exponent_length)
            __ilcg_print_digit(printer, exponent_digits[--exponent_length]);
    }
}

static void print_decimal(struct printer *printer, char sign, struct decimal *number)
{
    char style = printer->letter | 0x20;
    int precision = printer->precision < 0 ? 6 : printer->precision;
    bool is_trimmed = style == 'g' && !(printer->flags & ALTERNATE);
    if (style == 'g' && precision)
        precision--;
    round_to(number, precision + (style == 'f' ? number->point : 1), 10);
    int exponent = number->point - 1;
    if (style == 'g' && exponent >= -4 && exponent <= precision) {
        style = 'f';
        precision -= exponent;
    }
    int before = style == 'f' ? number->point : 1;
    printer->precision = is_trimmed ? fraction_length(number, before) : precision;
    lay_out(printer, sign, number, before, style == 'f' ? 0 : 'e', exponent);
}

void __ilcg_print_real(struct printer *printer, double value)
{
    const unsigned char *bytes = (const unsigned char *)&value;
    char sign = __ilcg_sign(printer, bytes[PLACE(7, 8)] >> 7);
    int biased = (bytes[PLACE(7, 8)] & 0x7f) << 4 | bytes[PLACE(6, 8)] >> 4;
    bool is_hexadecimal = (printer->letter | 0x20) == 'a' || biased == 0x7ff;

    /* The significand has one bit before the point, and then 13 hexadecimal digits. */
    struct decimal number;
    number.count = number.point = 0;
    number.has_more = false;
    for (unsigned char rank = 7; rank--;) {
        unsigned char byte = bytes[PLACE(rank, 8)];
        if (rank == 6)
            byte = (byte & 15) | (biased ? 16 : 0);
        if (is_hexadecimal) {
            number.digits[number.count++] = byte >> 4;
            number.digits[number.count++] = byte & 15;
        } else {
            __ilcg_shift_in(&number, 8, byte);
        }
    }
    int exponent = (biased ? biased : 1) - 1023;
    bool is_zero = !fraction_length(&number, 0);

    if (biased == 0x7ff) {
        printer->flags &= ~ZEROS;
        __ilcg_open_field(printer, 3, sign, false);
        for (const char *name = fraction_length(&number, 1) ? "nan" : "inf"; *name; name++)
            print_letter(printer, *name);
    } else if (is_hexadecimal) {
        if (printer->precision < 0)
            printer->precision = fraction_length(&number, 1);
        round_to(&number, 1 + printer->precision, 16);
        lay_out(printer, sign, &number, 1, 'p', is_zero ? 0 : exponent);
    } else {
        if (is_zero)
            number.point = 1;
        else
            __ilcg_scale(&number, exponent - 52);
        print_decimal(printer, sign, &number);
    }
}
