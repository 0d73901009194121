/* Where a program starts and ends. */
#include <ilcg-library.h>
#include <stdlib.h>

action __ilcg_run_handlers;
action __ilcg_flush;

void __ilcg_start(void)
{
    static char *arguments[1];
    exit(__builtin_ilcg_main(0, arguments));
}

static _Noreturn void stop(int status)
{
    if (!IS_SMALL && __ilcg_flush)
        __ilcg_flush();
    __builtin_ilcg_exit(status);
    __builtin_unreachable();
}

void exit(int status)
{
    if (__ilcg_run_handlers)
        __ilcg_run_handlers();
    stop(status);
}

void _Exit(int status)
{
    stop(status);
}

/* A shell reports this status for a program that SIGABRT ended. */
void abort(void)
{
    stop(134);
}

static action handlers[32];
static unsigned char handler_count;

static void run_handlers(void)
{
    while (handler_count)
        handlers[--handler_count]();
}

int atexit(action handler)
{
    if (handler_count == sizeof handlers / sizeof *handlers)
        return -1;
    handlers[handler_count++] = handler;
    __ilcg_run_handlers = run_handlers;
    return 0;
}

char *getenv(const char *name)
{
    return NULL;
}
