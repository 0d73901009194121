/* What printing and reading have in common. */
#include <ilcg-library.h>

void __ilcg_negate(unsigned char *number, unsigned char size)
{
    bool carry = true;
    for (unsigned char rank = 0; rank < size; rank++) {
        unsigned char *byte = number + PLACE(rank, size);
        *byte = ~*byte + carry;
        if (*byte)
            carry = false;
    }
}

unsigned char __ilcg_length(const char **format)
{
    const char *next = *format;
    unsigned char size;
    char letter = *next++;
    if (letter == 'h')
        size = sizeof(short);
    else if (letter == 'l')
        size = sizeof(long);
    else if (letter == 'j')
        size = sizeof(__INTMAX_TYPE__);
    else if (letter == 'z' || letter == 't')
        size = sizeof(size_t);
    else if (letter == 'L')
        size = sizeof(long double);
    else
        return 0;
    if (*next == letter) {
        next++;
        size = letter == 'h' ? 1 : sizeof(long long);
    }
    *format = next;
    return size;
}

int __ilcg_count(const char **format)
{
    const char *next = *format;
    unsigned count = 0;
    unsigned char digit;
    for (; (digit = *next - '0') < 10; next++)
        count = count * 10 + digit;
    *format = next;
    return count;
}
