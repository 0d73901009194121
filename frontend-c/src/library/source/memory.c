/* The functions of <string.h> that work on blocks of bytes. */
#include <ilcg-library.h>
#include <stdint.h>
#include <string.h>

typedef size_t word;

static bool is_aligned(const void *address)
{
    return (uintptr_t)address % sizeof(word) == 0;
}

static void *copy_upwards(void *destination, const void *source, size_t size)
{
    unsigned char *to = destination;
    const unsigned char *from = source;
    if (!IS_SMALL && is_aligned(to) && is_aligned(from))
        for (; size >= sizeof(word); size -= sizeof(word), to += sizeof(word), from += sizeof(word))
            *(word *)to = *(const word *)from;
    for (; size; size--)
        *to++ = *from++;
    return destination;
}

void *memcpy(void *destination, const void *source, size_t size)
{
    return copy_upwards(destination, source, size);
}

void *memmove(void *destination, const void *source, size_t size)
{
    if ((uintptr_t)destination - (uintptr_t)source >= size)
        return copy_upwards(destination, source, size);
    while (size--)
        ((unsigned char *)destination)[size] = ((const unsigned char *)source)[size];
    return destination;
}

void *memset(void *destination, int value, size_t size)
{
    unsigned char *to = destination, byte = value;
    if (!IS_SMALL && is_aligned(to))
        for (word bytes = SIZE_MAX / 255 * byte; size >= sizeof(word); size -= sizeof(word), to += sizeof(word))
            *(word *)to = bytes;
    for (; size; size--)
        *to++ = byte;
    return destination;
}

int memcmp(const void *first, const void *second, size_t size)
{
    for (const unsigned char *left = first, *right = second; size; size--, left++, right++)
        if (*left != *right)
            return *left - *right;
    return 0;
}

void *memchr(const void *block, int value, size_t size)
{
    for (const unsigned char *next = block; size; size--, next++)
        if (*next == (unsigned char)value)
            return (void *)next;
    return NULL;
}
