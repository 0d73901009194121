/* Arrays of variable length take each other's place once their scopes end, and leave what alloca gave alone. */
#include <alloca.h>
#include <stdio.h>
#include <string.h>

static long sum(const unsigned char *bytes, int count)
{
    long total = 0;
    while (count--)
        total += *bytes++;
    return total;
}

static long nested(int rounds)
{
    unsigned char *kept = memset(alloca(rounds), 1, rounds);
    long total = 0;
    for (int round = 1; round < rounds; round++) {
        unsigned char outer[round * 7];
        memset(outer, 2, sizeof outer);
        {
            unsigned char inner[200 - round];
            memset(inner, 3, sizeof inner);
            if (round % 2)
                continue;
            total += sum(inner, sizeof inner);
        }
        total += sum(outer, sizeof outer);
    }
    unsigned char *later = memset(alloca(9), 4, 9);
    unsigned char last[rounds];
    memset(last, 5, sizeof last);
    return total + sum(kept, rounds) + sum(later, 9) + sum(last, rounds);
}

static int corner(int rows, int columns, void *cells)
{
    return ((short (*)[columns])cells)[rows - 1][columns - 1];
}

/* On the Z80 this result takes every register that can set the stack pointer. */
static long long shifted(long long number) { return number << 40; }
static long long (*volatile wide)(long long) = shifted;

int main(void)
{
    short cells[] = { 1, 2, 3, 4, 5, 6 };
    long total = 0;
    for (int i = 0; i < 40; i++)
        total += nested(12);
    printf("%ld %d %d\n", total, corner(2, 3, cells), corner(2, 2, cells));
    printf("%lld %d\n", wide(3), *(char *)memset(alloca(total % 8 + 1), 7, 1));
    return 0;
}
