/* The classes of ASCII characters. */
#include <ctype.h>

#define IS_WITHIN(character, first, last) ((unsigned)(character) - (first) <= (last) - (first))

int isalpha(int character)
{
    return IS_WITHIN(character | 0x20, 'a', 'z');
}

int isdigit(int character)
{
    return IS_WITHIN(character, '0', '9');
}

int isalnum(int character)
{
    return IS_WITHIN(character | 0x20, 'a', 'z') || IS_WITHIN(character, '0', '9');
}

int isxdigit(int character)
{
    return IS_WITHIN(character | 0x20, 'a', 'f') || IS_WITHIN(character, '0', '9');
}

int islower(int character)
{
    return IS_WITHIN(character, 'a', 'z');
}

int isupper(int character)
{
    return IS_WITHIN(character, 'A', 'Z');
}

int isblank(int character)
{
    return character == ' ' || character == '\t';
}

int isspace(int character)
{
    return character == ' ' || IS_WITHIN(character, '\t', '\r');
}

int iscntrl(int character)
{
    return IS_WITHIN(character, 0, 31) || character == 127;
}

int isprint(int character)
{
    return IS_WITHIN(character, ' ', '~');
}

int isgraph(int character)
{
    return IS_WITHIN(character, '!', '~');
}

int ispunct(int character)
{
    return isgraph(character) && !isalnum(character);
}

int tolower(int character)
{
    return IS_WITHIN(character, 'A', 'Z') ? character + ('a' - 'A') : character;
}

int toupper(int character)
{
    return IS_WITHIN(character, 'a', 'z') ? character - ('a' - 'A') : character;
}
