/* Copies and fills of a few bytes, which need no call where accesses may be misaligned;
   named constants; and differences of pointers. */
#include <stdio.h>
#include <string.h>

static unsigned char bytes[40];
static volatile int one = 1;

static void show(const char *title) {
    printf("%s", title);
    for (int i = 0; i < 20; i++) printf(" %d", bytes[i]);
    putchar('\n');
    for (int i = 0; i < 40; i++) bytes[i] = i + 1;
}

struct three { char c[3]; };
struct large { long a[3]; short b; };

int main(void) {
    show("zeros");
    memmove(bytes + one, bytes, 15);
    show("up");
    memmove(bytes, bytes + one, 7);
    show("down");
    printf("%d\n", (int)((unsigned char *)memset(bytes + one, 0x1fe, 11) - bytes));
    show("fill");
    unsigned char *to = bytes;
    memcpy(to++, bytes + 20 + one, 0);
    memcpy(to++, bytes + 20 + one, 3);
    show("copy");

    float real = 1.5f, again;
    memcpy(bytes + one, &real, sizeof real);
    memcpy(&again, bytes + one, sizeof again);
    unsigned short half = 0;
    memcpy(&half, bytes + 9, 1);
    printf("%d %d\n", (int)(again * 4), half == 10 || half == 10 << 8);

    static const short negative = -300;
    static const unsigned long wide = 0x80010002ul, unset;
    printf("%d %lx %lu\n", negative, wide, unset);

    static struct three threes[9];
    static struct large larges[9];
    printf("%d %d\n", (int)(threes + 7 * one - threes), (int)(threes + one - (threes + 9)));
    printf("%d %d\n", (int)(larges + 7 * one - larges), (int)(larges + one - (larges + 9)));
    return 0;
}
