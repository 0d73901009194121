/* Errors and failed assertions. */
#include <assert.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int __ilcg_errno;

char *strerror(int number)
{
    switch (number) {
    case 0:
        return "No error";
    case ENOMEM:
        return "Out of memory";
    case EINVAL:
        return "Invalid argument";
    case EDOM:
        return "Argument outside the domain";
    case ERANGE:
        return "Result out of range";
    case EILSEQ:
        return "Invalid character";
    default:
        return "Unknown error";
    }
}

static void report(const char *text)
{
    fputs(text, stderr);
}

void perror(const char *subject)
{
    if (subject && *subject) {
        report(subject);
        report(": ");
    }
    report(strerror(errno));
    report("\n");
}

static void report_number(unsigned number)
{
    if (number > 9)
        report_number(number / 10);
    fputc('0' + number % 10, stderr);
}

void __ilcg_assertion_failed(const char *file, unsigned line, const char *condition)
{
    report(file);
    report(":");
    report_number(line);
    report(": assertion failed: ");
    report(condition);
    report("\n");
    abort();
}
