/* The message is this library's own. */
#define NDEBUG
#include <assert.h>
#include <stdio.h>

static void unchecked(void)
{
    assert(0);
}

#undef NDEBUG
#include <assert.h>

int main(void)
{
    unchecked();
    assert(1 < 2);
    puts("before");
    assert(2 < 1);
    puts("after");
}
