/* The heap. Free blocks are listed in the order of their addresses, so that neighbours can be joined. */
#include <errno.h>
#include <ilcg-library.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

struct block {
    /* In bytes, with the header. */
    size_t size;
    /* Only a free block has this. */
    struct block *next;
};

/* The size of a header, of which every block's size and address is a multiple. */
#define UNIT (__BIGGEST_ALIGNMENT__ > sizeof(size_t) ? __BIGGEST_ALIGNMENT__ : sizeof(size_t))
#define SMALLEST (2 * UNIT)
/* The heap grows by at least this much where it can, to save on calls of the system. */
#define STRIDE (IS_SMALL ? 0 : 16384)

static struct block *first_free;
/* A free block, or NULL. Blocks tend to be freed near each other, so a search starts here if it may. */
static struct block *recent;

static struct block *at(void *base, size_t offset)
{
    return (struct block *)((char *)base + offset);
}

static struct block *header_of(void *memory)
{
    return (struct block *)((char *)memory - UNIT);
}

/* The last free block below an address, or NULL. */
static struct block *free_below(struct block *block)
{
    struct block *below = !IS_SMALL && (uintptr_t)recent < (uintptr_t)block ? recent : NULL;
    for (struct block *next = below ? below->next : first_free; next && next < block; next = next->next)
        below = next;
    return below;
}

static void join_with_next(struct block *block)
{
    struct block *next = block->next;
    if (next && at(block, block->size) == next) {
        block->size += next->size;
        block->next = next->next;
    }
}

static void release(struct block *block)
{
    struct block *below = free_below(block), **link = below ? &below->next : &first_free;
    block->next = *link;
    *link = block;
    join_with_next(block);
    if (below)
        join_with_next(below);
    recent = below;
}

/* Takes `size` bytes from the start of the free block that `link` points to. Gives how many were taken. */
static size_t take(struct block **link, size_t size)
{
    struct block *block = *link, *next = block->next;
    size_t spare = block->size - size;
    if (recent == block)
        recent = NULL;
    if (spare < SMALLEST) {
        *link = next;
        return size + spare;
    }
    *link = block = at(block, size);
    block->size = spare;
    block->next = next;
    return size;
}

/* Adds a free block of at least `size` bytes at the end of the heap, if there is room. */
static bool grow(size_t size)
{
    if (size < STRIDE && grow(STRIDE))
        return true;
    if (size < SMALLEST)
        size = SMALLEST;
    uintptr_t start = ((uintptr_t)__builtin_ilcg_brk(0) + UNIT - 1) & -UNIT, end = start + size;
    if (!start || end < start || (uintptr_t)__builtin_ilcg_brk((void *)end) != end)
        return false;
    struct block *block = (struct block *)start;
    block->size = size;
    release(block);
    return true;
}

/* The size of a block that holds `bytes`, or 0 if there can be none. */
static size_t size_for(size_t bytes)
{
    return bytes > SIZE_MAX - SMALLEST ? 0 : ((bytes ? bytes : 1) + 2 * UNIT - 1) & -UNIT;
}

void *malloc(size_t bytes)
{
    size_t size = size_for(bytes);
    while (size) {
        struct block **link = &first_free, *block, *last = NULL;
        for (; (block = *link); link = &block->next) {
            if (block->size >= size) {
                block->size = take(link, size);
                return at(block, UNIT);
            }
            last = block;
        }
        size_t lacking = size;
        if (last && (uintptr_t)at(last, last->size) == (uintptr_t)__builtin_ilcg_brk(0))
            lacking -= last->size;
        if (!grow(lacking))
            break;
    }
    errno = ENOMEM;
    return NULL;
}

void free(void *memory)
{
    if (memory)
        release(header_of(memory));
}

void *calloc(size_t count, size_t size)
{
    void *memory = malloc(size && count > SIZE_MAX / size ? SIZE_MAX : count * size);
    return memory ? memset(memory, 0, count * size) : NULL;
}

/* Cuts a block that is in use in two, and gives the upper part. */
static struct block *split(struct block *block, size_t size)
{
    struct block *rest = at(block, size);
    rest->size = block->size - size;
    block->size = size;
    return rest;
}

void *realloc(void *memory, size_t bytes)
{
    size_t size = size_for(bytes);
    if (!memory || !size)
        return malloc(bytes);
    struct block *block = header_of(memory), *end = at(block, block->size);
    if (size <= block->size) {
        if (block->size - size >= SMALLEST)
            release(split(block, size));
        return memory;
    }
    size_t lacking = size - block->size;
    struct block *below = free_below(block), **link = below ? &below->next : &first_free;
    size_t spare = *link == end ? end->size : 0;
    if (spare < lacking && (uintptr_t)end + spare == (uintptr_t)__builtin_ilcg_brk(0))
        grow(lacking - spare);
    if (*link == end && end->size >= lacking) {
        block->size += take(link, lacking);
        return memory;
    }
    void *moved = malloc(bytes);
    if (moved) {
        memcpy(moved, memory, block->size - UNIT);
        release(block);
    }
    return moved;
}

void *aligned_alloc(size_t alignment, size_t bytes)
{
    if (!alignment || alignment & (alignment - 1)) {
        errno = EINVAL;
        return NULL;
    }
    if (alignment <= UNIT)
        return malloc(bytes);
    /* What comes before the aligned part, and that part itself, must each be large enough to be a block. */
    size_t extra = alignment + SMALLEST;
    char *memory = malloc(bytes > SIZE_MAX - extra ? SIZE_MAX : bytes + extra);
    if (!memory)
        return NULL;
    size_t skipped = SMALLEST + (-((uintptr_t)memory + SMALLEST) & (alignment - 1));
    split(header_of(memory), skipped);
    release(header_of(memory));
    return memory + skipped;
}
