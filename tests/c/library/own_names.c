/* A program's own definitions win over the library's, whose files still supply their other names. */
#include <stdio.h>
#include <string.h>

int putchar(int character)
{
    return fputc(character == ' ' ? '_' : character, stdout);
}

int strcmp(const char *left, const char *right)
{
    return 7;
}

/* <stdlib.h> is not included, so the name is free for an object. */
int rand = '!';

int main(void)
{
    int (*volatile put)(int) = putchar, (*volatile compare)(const char *, const char *) = strcmp;
    put(' ');
    put('0' + compare("a", "a"));
    put(rand);
    puts(strchr("one two", ' '));
    return 0;
}
