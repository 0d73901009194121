/* Where a program starts and ends. */
#include <ilcg-library.h>
#include <stdlib.h>

void __ilcg_start(void)
{
    static char *arguments[1];
    exit(__builtin_ilcg_main(0, arguments));
}

void exit(int status)
{
    __builtin_ilcg_exit(status);
    __builtin_unreachable();
}
