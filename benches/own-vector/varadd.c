/* Sums of arrays that are passed as parameters, and so might overlap. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { LAST = 2099 };

static int reps, size, seed, check, spot, total;
static int a[LAST + 1];
static int b[LAST + 1];
static int c[LAST + 1];

static int draw(int limit)
{
    seed = seed * 1403630845 + 86421357;
    return (int)((unsigned)seed >> 12) % limit;
}

static void kernel(int *a, int *b, int *c, int n, int k)
{
    for (int i = 0; i < n; i++)
        c[i] = a[i] + b[i] + k;
}

int main(void)
{
    if (scanf("%d %d %d", &reps, &size, &seed) != 3)
        return 1;
    for (int i = 0; i <= LAST; i++) {
        a[i] = draw(200001) - 100000;
        b[i] = draw(200001) - 100000;
        c[i] = draw(200001) - 100000;
    }
    for (int rep = 1; rep <= reps; rep++) {
        kernel(a, b, c, size, rep & 63);
        if (++spot == size)
            spot = 0;
        check = check * 31 + total + c[spot];
        a[spot] = check & 127;
    }
    for (int i = 0; i <= LAST; i++)
        check = check * 31 + c[i];
    printf("%d\n", check);
    return 0;
}
