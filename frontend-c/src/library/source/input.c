/* Standard input. */
#include <ilcg-library.h>

FILE __ilcg_input;

/* The bytes from `next` to `end` are still to be read. The first place is kept free for ungetc. */
static unsigned char buffer[1 + (IS_SMALL ? 1 : BUFSIZ)];
static unsigned next = 1, end = 1;

static int get(void)
{
    if (next == end) {
        if (stdin->has_ended)
            return EOF;
        if (!IS_SMALL && __ilcg_flush)
            __ilcg_flush();
        ptrdiff_t count = __builtin_ilcg_read(0, buffer + 1, sizeof buffer - 1);
        if (count <= 0) {
            *(count ? &stdin->has_failed : &stdin->has_ended) = true;
            return EOF;
        }
        next = 1;
        end = 1 + count;
    }
    return buffer[next++];
}

int getchar(void)
{
    return get();
}

int fgetc(FILE *stream)
{
    if (stream == stdin)
        return get();
    stream->has_failed = true;
    return EOF;
}

int getc(FILE *stream)
{
    return fgetc(stream);
}

int ungetc(int character, FILE *stream)
{
    if (character == EOF || stream != stdin || !next)
        return EOF;
    stdin->has_ended = false;
    return buffer[--next] = character;
}

char *fgets(char *line, int size, FILE *stream)
{
    char *at = line;
    int character = 0;
    if (size <= 0)
        return NULL;
    while (--size && character != '\n' && (character = fgetc(stream)) != EOF)
        *at++ = character;
    if (character == EOF && (at == line || !stream->has_ended))
        return NULL;
    *at = '\0';
    return line;
}

size_t fread(void *items, size_t size, size_t count, FILE *stream)
{
    unsigned char *at = items;
    size_t done = 0;
    for (; size && done < count; done++)
        for (size_t left = size; left; left--) {
            int character = fgetc(stream);
            if (character == EOF)
                return done;
            *at++ = character;
        }
    return done;
}

int feof(FILE *stream)
{
    return stream->has_ended;
}
