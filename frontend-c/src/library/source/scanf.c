/* The scanf family. */
#include <ilcg-library.h>
#include <stdint.h>

static bool is_space(int character)
{
    return character == ' ' || (character >= '\t' && character <= '\r');
}

/* The closing bracket of a set that starts at `set`, or else the end of the format. */
static const char *end_of_set(const char *set)
{
    set += *set == '^';
    set += *set == ']';
    while (*set && *set != ']')
        set++;
    return set;
}

static bool is_in_set(const char *set, int character)
{
    const unsigned char *next = (const unsigned char *)set, *end = (const unsigned char *)end_of_set(set);
    bool is_inverted = *next == '^';
    for (next += is_inverted; next < end; next++) {
        unsigned char low = *next;
        if (end - next > 2 && next[1] == '-' && low <= next[2])
            next += 2;
        if (character >= low && character <= *next)
            return !is_inverted;
    }
    return is_inverted;
}

static void store(unsigned char *result, unsigned char size, size_t value)
{
    for (unsigned char rank = 0; result && rank < size; rank++, value >>= 8)
        result[PLACE(rank, size)] = value;
}

/* Reads for %c, %s or %[. `format` points to that letter. */
static void read_characters(struct source *source, const char *format, unsigned char *result, unsigned char size)
{
    for (int next; (next = __ilcg_peek(source)) != EOF;) {
        if (*format == 's' ? is_space(next) : *format == '[' && !is_in_set(format + 1, next))
            break;
        __ilcg_advance(source);
        source->accepted = source->taken;
        store(result, size, next);
        if (result)
            result += size;
    }
    if (*format != 'c')
        store(result, size, 0);
}

/* Reads for any other letter. A failure leaves the result as it was. */
static void read_number(struct source *source, char letter, unsigned char *result, unsigned char size)
{
    union {
        double real;
        long double long_real;
        unsigned char bytes[sizeof(long double)];
    } value;
    size_t start = source->taken;
    letter |= 0x20;
    if (letter == 'a' || (letter >= 'e' && letter <= 'g')) {
        __ilcg_read_real(source, &value, size ? sizeof(double) : sizeof(float));
        if (sizeof(long double) > sizeof(double) && size == sizeof(long double))
            value.long_real = value.real;
        else
            size = size ? sizeof(double) : sizeof(float);
    } else {
        int base = letter == 'i' ? 0 : letter == 'o' ? 8 : letter == 'x' || letter == 'p' ? 16 : 10;
        size = letter == 'p' ? sizeof(void *) : size ? size : sizeof(int);
        __ilcg_read_integer(source, base, false, &value, size);
    }
    while (result && source->accepted > start && size--)
        result[size] = value.bytes[size];
}

static int scan(struct source *source, const char *format, va_list arguments)
{
    int count = 0;
    for (; *format; format++) {
        if (is_space(*format)) {
            __ilcg_skip_space(source);
            continue;
        }
        if (*format == '%' && format[1] == '%') {
            __ilcg_skip_space(source);
            format++;
        } else if (*format == '%') {
            bool is_stored = *++format != '*';
            format += !is_stored;
            size_t width = __ilcg_count(&format);
            unsigned char size = __ilcg_length(&format), *result = is_stored ? va_arg(arguments, void *) : NULL;
            char letter = *format;
            if (!letter)
                break;
            if (letter == 'n') {
                store(result, size ? size : sizeof(int), source->taken);
                continue;
            }
            if (letter != 'c' && letter != '[')
                __ilcg_skip_space(source);
            if (__ilcg_peek(source) == EOF)
                return count ? count : EOF;

            size_t start = source->taken;
            if (width || letter == 'c')
                source->limit = start + (width ? width : 1);
            if (letter == 'c' || letter == 's' || letter == '[')
                read_characters(source, format, result, size ? sizeof(wchar_t) : 1);
            else
                read_number(source, letter, result, size);
            source->limit = SIZE_MAX;
            if (source->accepted <= start || (letter == '[' && !*(format = end_of_set(format + 1))))
                break;
            count += is_stored;
            continue;
        }
        int next = __ilcg_peek(source);
        if (next != (unsigned char)*format)
            return next == EOF && !count ? EOF : count;
        __ilcg_advance(source);
    }
    return count;
}

static int read_input(bool is_taken)
{
    int next = fgetc(stdin);
    return is_taken ? next : ungetc(next, stdin);
}

int vscanf(const char *format, va_list arguments)
{
    struct source source;
    __ilcg_open_text(&source, NULL);
    source.read = read_input;
    return scan(&source, format, arguments);
}

int vfscanf(FILE *stream, const char *format, va_list arguments)
{
    return stream == stdin ? vscanf(format, arguments) : EOF;
}

int vsscanf(const char *text, const char *format, va_list arguments)
{
    struct source source;
    __ilcg_open_text(&source, text);
    return scan(&source, format, arguments);
}

int scanf(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int count = vscanf(format, arguments);
    va_end(arguments);
    return count;
}

int fscanf(FILE *stream, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int count = vfscanf(stream, format, arguments);
    va_end(arguments);
    return count;
}

int sscanf(const char *text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int count = vsscanf(text, format, arguments);
    va_end(arguments);
    return count;
}
