/* Standard input, the scanf family and strtol's kin. */
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

int main(void)
{
    char word[12], line[8], letter;
    int first, second, count;
    long long large;
    float real;
    count = scanf("%d,%i %lld %f %5s%c", &first, &second, &large, &real, word, &letter);
    printf("%d: %d %d %lld %d %s %c\n", count, first, second, large, real == 0.25f, word, letter);
    count = scanf(" %[a-c]%*[^\n]%d", word, &first);
    printf("%d: %s %c\n", count, word, getchar());
    ungetc('!', stdin);
    while (fgets(line, sizeof line, stdin))
        printf("[%s]", line);
    printf(" %d %d %d\n", feof(stdin) != 0, getchar(), scanf("%d", &first));

    unsigned char byte;
    count = sscanf("12345 ff%", "%2d%d%n %hhx%%", &first, &second, &(int){0}, &byte);
    printf("%d: %d %d %d\n", count, first, second, byte);

    char *end;
    long value = strtol("  -0x7fz", &end, 0);
    printf("%ld %s %lu %ld %d %ld\n", value, end, strtoul("017", NULL, 0), strtol("Zz", NULL, 36), atoi(" -321a"),
           atol("2000000000"));
    errno = 0;
    printf("%d", strtoll("-9223372036854775808", NULL, 10) == LLONG_MIN && !errno);
    printf("%d", strtoll("9223372036854775808", NULL, 10) == LLONG_MAX && errno == ERANGE);
    printf("%d", strtoul("-1", NULL, 10) == ULONG_MAX);
    printf("%d\n", strtol("-99999999999999999999", NULL, 10) == LONG_MIN);
    return 0;
}
