/* The functions of <string.h> that work on strings. */
#include <stdlib.h>
#include <string.h>

size_t strlen(const char *text)
{
    const char *end = text;
    while (*end)
        end++;
    return end - text;
}

static size_t length_within(const char *text, size_t most)
{
    size_t length = 0;
    while (length < most && text[length])
        length++;
    return length;
}

size_t strnlen(const char *text, size_t most)
{
    return length_within(text, most);
}

char *strcpy(char *destination, const char *source)
{
    for (char *to = destination; (*to = *source); to++)
        source++;
    return destination;
}

char *strncpy(char *destination, const char *source, size_t size)
{
    for (char *to = destination; size; size--)
        if ((*to++ = *source))
            source++;
    return destination;
}

char *strcat(char *destination, const char *source)
{
    strcpy(destination + strlen(destination), source);
    return destination;
}

char *strncat(char *destination, const char *source, size_t most)
{
    char *to = destination + strlen(destination);
    for (; most && *source; most--)
        *to++ = *source++;
    *to = '\0';
    return destination;
}

static char *duplicate(const char *text, size_t length)
{
    char *copy = malloc(length + 1);
    if (copy) {
        memcpy(copy, text, length);
        copy[length] = '\0';
    }
    return copy;
}

char *strdup(const char *text)
{
    return duplicate(text, strlen(text));
}

char *strndup(const char *text, size_t most)
{
    return duplicate(text, length_within(text, most));
}

int strcmp(const char *left, const char *right)
{
    for (; *left && *left == *right; left++)
        right++;
    return (unsigned char)*left - (unsigned char)*right;
}

int strncmp(const char *left, const char *right, size_t most)
{
    for (; most; most--, left++, right++)
        if (!*left || *left != *right)
            return (unsigned char)*left - (unsigned char)*right;
    return 0;
}

int strcoll(const char *left, const char *right)
{
    return strcmp(left, right);
}

size_t strxfrm(char *destination, const char *source, size_t size)
{
    size_t length = strlen(source);
    if (length < size)
        strcpy(destination, source);
    return length;
}

char *strchr(const char *text, int character)
{
    for (; *text != (char)character; text++)
        if (!*text)
            return NULL;
    return (char *)text;
}

char *strrchr(const char *text, int character)
{
    const char *last = NULL;
    do {
        if (*text == (char)character)
            last = text;
    } while (*text++);
    return (char *)last;
}

size_t strspn(const char *text, const char *set)
{
    const char *end = text;
    while (*end && strchr(set, *end))
        end++;
    return end - text;
}

size_t strcspn(const char *text, const char *set)
{
    /* Every set holds the terminator. */
    const char *end = text;
    while (!strchr(set, *end))
        end++;
    return end - text;
}

char *strpbrk(const char *text, const char *set)
{
    text += strcspn(text, set);
    return *text ? (char *)text : NULL;
}

char *strstr(const char *text, const char *part)
{
    for (size_t length = strlen(part); strncmp(text, part, length); text++)
        if (!*text)
            return NULL;
    return (char *)text;
}

char *strtok(char *text, const char *separators)
{
    static char *rest = "";
    char *token = text ? text : rest;
    token += strspn(token, separators);
    rest = token + strcspn(token, separators);
    if (*rest)
        *rest++ = '\0';
    return *token ? token : NULL;
}
