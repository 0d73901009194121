/* Sorting and searching. Heapsort is short, needs no stack, and has no slow case. */
#include <stdlib.h>

typedef int (*comparison)(const void *, const void *);

static void swap(char *left, char *right, size_t size)
{
    for (; size; size--) {
        char held = *left;
        *left++ = *right;
        *right++ = held;
    }
}

/* Moves an item down the heap to its place. `parent` and `end` are offsets in bytes. */
static void sift(char *items, size_t parent, size_t end, size_t size, comparison compare)
{
    while (end - parent > parent + size) {
        size_t child = 2 * parent + size;
        if (child + size < end && compare(items + child, items + child + size) < 0)
            child += size;
        if (compare(items + parent, items + child) >= 0)
            return;
        swap(items + parent, items + child, size);
        parent = child;
    }
}

void qsort(void *items, size_t count, size_t size, comparison compare)
{
    size_t end = count * size;
    for (size_t parent = count / 2 * size; parent;)
        sift(items, parent -= size, end, size, compare);
    while (end > size) {
        end -= size;
        swap(items, (char *)items + end, size);
        sift(items, 0, end, size, compare);
    }
}

void *bsearch(const void *key, const void *items, size_t count, size_t size, comparison compare)
{
    while (count) {
        char *middle = (char *)items + count / 2 * size;
        int order = compare(key, middle);
        if (!order)
            return middle;
        if (order > 0) {
            items = middle + size;
            count--;
        }
        count /= 2;
    }
    return NULL;
}
