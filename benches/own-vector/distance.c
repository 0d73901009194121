/* The sum of the absolute differences of two rows of pixels. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { LAST = 2099 };

static int reps, size, seed, check, spot, total;
static uint8_t a[LAST + 1];
static uint8_t b[LAST + 1];

static int draw(int limit)
{
    seed = seed * 1403630845 + 86421357;
    return (int)((unsigned)seed >> 12) % limit;
}

static void kernel(int n, int k)
{
    int s = 0;
    for (int i = 0; i < n; i++)
        s += abs(a[i] - b[i]);
    total = s;
}

int main(void)
{
    if (scanf("%d %d %d", &reps, &size, &seed) != 3)
        return 1;
    for (int i = 0; i <= LAST; i++) {
        a[i] = draw(256);
        b[i] = draw(256);
    }
    for (int rep = 1; rep <= reps; rep++) {
        kernel(size, rep & 63);
        if (++spot == size)
            spot = 0;
        check = check * 31 + total + b[spot];
        a[spot] = check & 127;
    }
    for (int i = 0; i <= LAST; i++)
        check = check * 31 + b[i];
    printf("%d\n", check);
    return 0;
}
