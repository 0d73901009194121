/* Every flag, width, precision and length of printf, with values that all machines can hold. */
#include <inttypes.h>
#include <stddef.h>
#include <stdio.h>

int main(void)
{
    static const char *const formats[] = {
        "[%d]", "[%6d]", "[%-6d]", "[%06d]", "[%+d]", "[% i]", "[%.4d]", "[%08.4d]", "[%-+07d]", "[%.0d]",
    };
    static const int values[] = {0, 7, -42, 32767, -32767 - 1};
    for (int value = 0; value < 5; value++) {
        for (int format = 0; format < 10; format++)
            printf(formats[format], values[value]);
        putchar('\n');
    }
    printf("%u %o %#o %#.0o %x %#x %#X %#x %#08x\n", 65535u, 511u, 8u, 0u, 48879u, 255u, 255u, 0u, 26u);
    printf("%hhd %hhu %hd %hu %ld %lu %lx\n", 200, 300, -2, -2, -2147483647L - 1, 4294967295UL, 0xdeadbeefUL);
    printf("%lld %llu %llo %jd\n", -9223372036854775807LL - 1, -1ULL, -1ULL, (intmax_t)1 << 40);
    printf("%zu %td %" PRId32 " %" PRIx64 " %" PRIu16 " %" PRIdFAST32 "\n", sizeof(char[300]), (ptrdiff_t)-5,
           INT32_C(-70000), UINT64_C(0x123456789a), UINT16_MAX, (int_fast32_t)100000);
    printf("[%*d][%*d][%.*d][%.*d]\n", 4, 1, -4, 2, 3, 3, -1, 4);
    printf("[%c][%3c][%-3c][%s][%7s][%-7s][%.2s][%5.0s][%%][%ls]\n", 'a', 'b', 'c', "one", "two", "three", "four",
           "five", L"wide");
    printf("%p %p\n", (void *)0x1234, (void *)0);

    char text[8] = "xxxxxxx";
    int so_far, length = snprintf(text, 5, "%d%n:%s", 123, &so_far, "tail");
    printf("%s %c %d %d %d\n", text, text[5], length, so_far, snprintf(NULL, 0, "%300d", 1));
    length = sprintf(text, "%03d", 9);
    fprintf(stdout, "%s %d\n", text, length);
    return 0;
}
