/* Standard output, which is sent a line at a time where there is room for a buffer, and standard error. */
#include <ilcg-library.h>

FILE __ilcg_output;
FILE __ilcg_errors;

#if IS_SMALL

int __ilcg_put(unsigned char byte)
{
    return __builtin_ilcg_write(1, &byte, 1) == 1 ? byte : EOF;
}

int fflush(FILE *stream)
{
    return 0;
}

int setvbuf(FILE *stream, char *room, int mode, size_t size)
{
    return 0;
}

#else

static unsigned char buffer[BUFSIZ];
static size_t filled;
static int buffering = _IOLBF;

static void flush(void)
{
    for (size_t sent = 0; sent < filled;) {
        ptrdiff_t count = __builtin_ilcg_write(1, buffer + sent, filled - sent);
        if (count <= 0) {
            stdout->has_failed = true;
            break;
        }
        sent += count;
    }
    filled = 0;
}

int __ilcg_put(unsigned char byte)
{
    __ilcg_flush = flush;
    buffer[filled++] = byte;
    if (filled == sizeof buffer || buffering == _IONBF || (byte == '\n' && buffering == _IOLBF))
        flush();
    return stdout->has_failed ? EOF : byte;
}

int fflush(FILE *stream)
{
    flush();
    return stdout->has_failed ? EOF : 0;
}

int setvbuf(FILE *stream, char *room, int mode, size_t size)
{
    if (stream == stdout)
        buffering = mode;
    return 0;
}

#endif

void setbuf(FILE *stream, char *room)
{
    setvbuf(stream, room, room ? _IOFBF : _IONBF, BUFSIZ);
}

int putchar(int character)
{
    return __ilcg_put(character);
}

int puts(const char *text)
{
    while (*text)
        __ilcg_put(*text++);
    return __ilcg_put('\n');
}

int fputc(int character, FILE *stream)
{
    unsigned char byte = character;
    if (stream == stdout ? __ilcg_put(byte) != EOF : stream == stderr && __builtin_ilcg_write(2, &byte, 1) == 1)
        return byte;
    stream->has_failed = true;
    return EOF;
}

int putc(int character, FILE *stream)
{
    return fputc(character, stream);
}

int fputs(const char *text, FILE *stream)
{
    while (*text)
        if (fputc(*text++, stream) == EOF)
            return EOF;
    return 1;
}

size_t fwrite(const void *items, size_t size, size_t count, FILE *stream)
{
    const unsigned char *next = items;
    size_t done = 0;
    for (; size && done < count; done++)
        for (size_t left = size; left; left--)
            if (fputc(*next++, stream) == EOF)
                return done;
    return done;
}

int ferror(FILE *stream)
{
    return stream->has_failed;
}

void clearerr(FILE *stream)
{
    stream->has_ended = stream->has_failed = false;
}
