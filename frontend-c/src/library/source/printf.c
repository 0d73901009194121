/* The printf family, but for real numbers. */
#include <ilcg-library.h>

void __ilcg_print_byte(struct printer *printer, char byte)
{
    printer->count++;
    if (printer->put(printer, byte) == EOF)
        printer->has_failed = true;
}

void __ilcg_print_digit(struct printer *printer, unsigned char digit)
{
    if (digit > 9)
        digit += printer->letter >= 'a' ? 'a' - '9' - 1 : 'A' - '9' - 1;
    __ilcg_print_byte(printer, '0' + digit);
}

/* Uses up what is left of the field's width. */
static void pad(struct printer *printer, char byte)
{
    for (; printer->width > 0; printer->width--)
        __ilcg_print_byte(printer, byte);
}

void __ilcg_open_field(struct printer *printer, int length, char sign, bool has_base)
{
    unsigned char padding = printer->flags & (LEFT | ZEROS);
    if (sign)
        length++;
    if (has_base)
        length += 2;
    printer->width -= length;
    if (!padding)
        pad(printer, ' ');
    if (sign)
        __ilcg_print_byte(printer, sign);
    if (has_base) {
        __ilcg_print_byte(printer, '0');
        __ilcg_print_byte(printer, printer->letter >= 'a' ? 'x' : 'X');
    }
    if (padding == ZEROS)
        pad(printer, '0');
}

char __ilcg_sign(const struct printer *printer, bool is_negative)
{
    unsigned char flags = printer->flags;
    return is_negative ? '-' : flags & PLUS ? '+' : flags & SPACE ? ' ' : 0;
}

/* Doubles a number's digits and adds a bit. The least significant digit comes first. Gives the digits' new end. */
static unsigned char *append_bit(unsigned char *digit, unsigned char *end, unsigned char base, unsigned char carry)
{
    for (; digit != end; digit++) {
        unsigned char sum = *digit + *digit + carry;
        carry = 0;
        if (sum >= base) {
            sum -= base;
            carry = 1;
        }
        *digit = sum;
    }
    if (carry)
        *end++ = 1;
    return end;
}

static void print_integer(struct printer *printer, unsigned char *number, unsigned char size)
{
    unsigned char digits[22], *end = digits, base = 10;
    char letter = printer->letter, sign = 0;
    if (letter == 'o') {
        base = 8;
    } else if (letter == 'd' || letter == 'i') {
        sign = __ilcg_sign(printer, number[PLACE(size - 1, size)] >> 7);
        if (sign == '-')
            __ilcg_negate(number, size);
    } else if (letter != 'u') {
        base = 16;
    }
    for (unsigned char rank = size; rank--;) {
        unsigned char byte = number[PLACE(rank, size)];
        for (unsigned char bits = byte || end != digits ? 8 : 0; bits; bits--, byte <<= 1)
            end = append_bit(digits, end, base, byte >> 7);
    }

    int count = end - digits, length = printer->precision;
    unsigned char alternate_base = printer->flags & ALTERNATE ? base : 0;
    if (length < 0)
        length = 1;
    else
        printer->flags &= ~ZEROS;
    if (length <= count)
        length = count + (alternate_base == 8);
    __ilcg_open_field(printer, length, sign, alternate_base == 16 && count);
    while (length--)
        __ilcg_print_digit(printer, length < count ? digits[length] : 0);
}

/* Prints `length` characters that lie `step` bytes apart. */
static void print_characters(struct printer *printer, const char *text, int length, unsigned char step)
{
    printer->flags &= ~ZEROS;
    __ilcg_open_field(printer, length, 0, false);
    for (; length; length--, text += step)
        __ilcg_print_byte(printer, *text);
}

static void print_string(struct printer *printer, const char *text, unsigned char step)
{
    int length = 0;
    for (const char *next = text; length != printer->precision && *next; next += step)
        length++;
    print_characters(printer, text, length, step);
}

static unsigned char flag_for(char character)
{
    /* These are in the order of the flags' bits. */
    unsigned char flag = 1;
    for (const char *next = "-+ #0"; *next; next++, flag <<= 1)
        if (*next == character)
            return flag;
    return 0;
}

static int read_count(const char **format, va_list *arguments)
{
    if (**format != '*')
        return __ilcg_count(format);
    ++*format;
    return va_arg(*arguments, int);
}

/* Takes the next argument, and prints it as the conversion in hand says. */
static void convert(struct printer *printer, unsigned char size, va_list *arguments)
{
    union {
        int plain;
        long wide;
        long long widest;
        char *pointer;
        unsigned char bytes[sizeof(long long)];
    } value;
    char letter = printer->letter, small = letter | 0x20;
    if (small == 'a' || (small >= 'e' && small <= 'g')) {
        bool is_long = sizeof(long double) > sizeof(double) && size == sizeof(long double);
        if (__builtin_ilcg_passes_reals())
            __ilcg_print_real(printer, is_long ? (double)va_arg(*arguments, long double) : va_arg(*arguments, double));
        return;
    }
    if (letter == 's') {
        const char *text = va_arg(*arguments, char *);
        unsigned char step = size && text ? sizeof(wchar_t) : 1;
        print_string(printer, text ? text + PLACE(0, step) : "(null)", step);
        return;
    }
    if (letter == 'c' && size)
        size = sizeof(__WINT_TYPE__);
    if (!size)
        size = sizeof(int);
    if (letter == 'n') {
        unsigned char *result = va_arg(*arguments, void *);
        unsigned count = printer->count;
        for (unsigned char rank = 0; rank < size; rank++, count >>= 8)
            result[PLACE(rank, size)] = count;
        return;
    }

    unsigned char *number = value.bytes;
    if (letter == 'p') {
        if (!(value.pointer = va_arg(*arguments, void *))) {
            print_characters(printer, "(nil)", 5, 1);
            return;
        }
        printer->flags |= ALTERNATE;
        size = sizeof(void *);
    } else if (size <= sizeof(int)) {
        value.plain = va_arg(*arguments, int);
        number += PLACE(0, sizeof(int) - size + 1);
    } else if (size == sizeof(long)) {
        value.wide = va_arg(*arguments, long);
    } else {
        value.widest = va_arg(*arguments, long long);
        size = sizeof(long long);
    }
    if (letter == 'c')
        print_characters(printer, (char *)number + PLACE(0, size), 1, 1);
    else
        print_integer(printer, number, size);
}

static int print(struct printer *printer, const char *format, va_list given)
{
    va_list arguments;
    va_copy(arguments, given);
    printer->count = 0;
    printer->has_failed = false;
    for (char character; (character = *format++);) {
        if (character != '%' || *format == '%') {
            format += character == '%';
            __ilcg_print_byte(printer, character);
            continue;
        }
        unsigned char flags = 0;
        for (unsigned char flag; (flag = flag_for(*format)); format++)
            flags |= flag;
        int width = read_count(&format, &arguments);
        if (width < 0) {
            flags |= LEFT;
            width = -width;
        }
        printer->flags = flags;
        printer->width = width;
        printer->precision = -1;
        if (*format == '.') {
            format++;
            printer->precision = read_count(&format, &arguments);
        }
        unsigned char size = __ilcg_length(&format);
        if (!(printer->letter = *format++))
            break;
        convert(printer, size, &arguments);
        pad(printer, ' ');
    }
    va_end(arguments);
    return printer->has_failed ? EOF : printer->count;
}

static int put_on_output(struct printer *printer, unsigned char byte)
{
    return __ilcg_put(byte);
}

static int put_on_stream(struct printer *printer, unsigned char byte)
{
    return fputc(byte, printer->destination);
}

static int put_in_memory(struct printer *printer, unsigned char byte)
{
    if (printer->room > 1) {
        char *next = printer->destination;
        *next = byte;
        printer->destination = next + 1;
        printer->room--;
    }
    return byte;
}

int vprintf(const char *format, va_list arguments)
{
    struct printer printer;
    printer.put = put_on_output;
    return print(&printer, format, arguments);
}

int vfprintf(FILE *stream, const char *format, va_list arguments)
{
    struct printer printer;
    printer.put = put_on_stream;
    printer.destination = stream;
    return print(&printer, format, arguments);
}

int vsnprintf(char *text, size_t room, const char *format, va_list arguments)
{
    struct printer printer;
    printer.put = put_in_memory;
    printer.destination = text;
    printer.room = room;
    int count = print(&printer, format, arguments);
    if (room)
        *(char *)printer.destination = '\0';
    return count;
}

int vsprintf(char *text, const char *format, va_list arguments)
{
    return vsnprintf(text, (size_t)-1, format, arguments);
}

int printf(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int count = vprintf(format, arguments);
    va_end(arguments);
    return count;
}

int fprintf(FILE *stream, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int count = vfprintf(stream, format, arguments);
    va_end(arguments);
    return count;
}

int snprintf(char *text, size_t room, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int count = vsnprintf(text, room, format, arguments);
    va_end(arguments);
    return count;
}

int sprintf(char *text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int count = vsprintf(text, format, arguments);
    va_end(arguments);
    return count;
}
