/* The heap keeps blocks apart, reuses and joins them, and says when it is full. A line of ones is expected. */
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void show(int holds)
{
    putchar(holds ? '1' : '0');
}

static int holds_only(const char *block, size_t size, char byte)
{
    while (size && *block++ == byte)
        size--;
    return !size;
}

static int survives_churn(void)
{
    static char *blocks[20];
    static size_t sizes[20];
    for (int round = 0; round < 400; round++) {
        int index = rand() % 20;
        size_t size = rand() % 200, kept = size < sizes[index] ? size : sizes[index];
        if (!holds_only(blocks[index], sizes[index], index))
            return 0;
        if (round % 3 == 0) {
            free(blocks[index]);
            blocks[index] = round % 2 ? aligned_alloc(64, size) : calloc(size, 1);
            if (round % 2 ? (uintptr_t)blocks[index] % 64 : !holds_only(blocks[index], size, 0))
                return 0;
        } else if (!holds_only(blocks[index] = realloc(blocks[index], size), kept, index)) {
            return 0;
        }
        if ((uintptr_t)blocks[index] % _Alignof(max_align_t))
            return 0;
        memset(blocks[index], index, sizes[index] = size);
    }
    for (int index = 0; index < 20; index++)
        free(blocks[index]);
    return 1;
}

int main(void)
{
    char *first = malloc(100), *second = malloc(100), *third = malloc(100), *fence = malloc(1);
    uintptr_t start = (uintptr_t)first;
    free(first);
    free(third);
    free(second);
    show((uintptr_t)(first = malloc(300)) == start);
    free(fence);
    show((uintptr_t)(first = realloc(first, 3000)) == start);
    show(!realloc(first, SIZE_MAX - 100));
    free(first);
    show(survives_churn());
    show((uintptr_t)(first = malloc(9000)) == start);
    free(first);
    show(!malloc(SIZE_MAX));
    show(!calloc(SIZE_MAX / 2 + 2, 2));

    /* Only a small machine can be filled quickly. */
    int count = 0;
    while (sizeof(void *) == 2 && malloc(5000))
        count++;
    show(sizeof(void *) > 2 || (count > 8 && count < 13));
    putchar('\n');
    return 0;
}
