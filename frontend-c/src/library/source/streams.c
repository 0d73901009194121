/* The three standard streams. */
#include <stdio.h>

int putchar(int character)
{
    unsigned char byte = character;
    return __builtin_ilcg_write(1, &byte, 1) == 1 ? byte : EOF;
}
