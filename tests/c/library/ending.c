/* Handlers run in reverse order, output without a newline is not lost, and the status is passed on. */
#include <stdio.h>
#include <stdlib.h>

static void first(void)
{
    fputs("first", stdout);
}

static void second(void)
{
    fputs("second, ", stdout);
}

int main(int count, char **arguments)
{
    atexit(first);
    atexit(second);
    fputs("to standard error\n", stderr);
    fputs(arguments[count] ? "no end to the arguments, " : "main, ", stdout);
    exit(3);
}
