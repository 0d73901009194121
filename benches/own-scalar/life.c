/* Conway's game of life on a torus, with a function that counts the neighbours. */
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

static int reps, size, seed, check;
static bool now[128][128], next[128][128];

static int neighbours(bool cells[128][128], int x, int y)
{
    int count = 0;
    for (int dx = -1; dx <= 1; dx++)
        for (int dy = -1; dy <= 1; dy++)
            if ((dx != 0 || dy != 0) && cells[(x + dx) & 127][(y + dy) & 127])
                count++;
    return count;
}

int main(void)
{
    if (scanf("%d %d %d", &reps, &size, &seed) != 3)
        return 1;
    for (int x = 0; x <= size; x++)
        for (int y = 0; y <= size; y++) {
            seed = seed * 1403630845 + 86421357;
            now[x][y] = ((unsigned)seed >> 20) % 3 == 0;
        }
    for (int rep = 0; rep < reps; rep++) {
        for (int x = 0; x <= size; x++)
            for (int y = 0; y <= size; y++) {
                switch (neighbours(now, x, y)) {
                case 2: next[x][y] = now[x][y]; break;
                case 3: next[x][y] = true; break;
                default: next[x][y] = false;
                }
                check += next[x][y];
            }
        memcpy(now, next, sizeof now);
    }
    printf("%d\n", check);
    return 0;
}
