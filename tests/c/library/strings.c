/* <string.h>, <ctype.h>, sorting and the small functions on integers. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int sign(int order)
{
    return (order > 0) - (order < 0);
}

static int by_value(const void *left, const void *right)
{
    return *(const int *)left - *(const int *)right;
}

int main(void)
{
    _Alignas(long) char text[32];
    memset(text, '.', sizeof text);
    memcpy(text, "0123456789", 10);
    memmove(text + 4, text, 10);
    memmove(text, text + 1, 5);
    fwrite(text, 4, 5, stdout);
    strncpy(text, "ab", 4);
    printf(" %d %c ", text[3], text[4]);
    puts(strncat(strcat(strcpy(text, "one"), ", two"), ",,three;four", 9));
    printf("%d %d %d %d %d\n", sign(strcmp("a", "\xe0")), sign(strcmp("ab", "a")), strncmp("abc", "abd", 2),
           sign(memcmp("a\0b", "a\0c", 3)), (int)strlen(text));
    printf("%s|%s|%s|%s|%s\n", strchr(text, 't'), strrchr(text, 't'), strstr(text, ",th"), strpbrk(text, ";w"),
           (char *)memchr(text, 'r', 20));
    printf("%d %d %d %d\n", (int)strspn(text, "eno"), (int)strcspn(text, " "), !strstr(text, "ff"), *strchr(text, 0));
    for (char *token = strtok(text, ", ;"); token; token = strtok(NULL, ", ;"))
        printf("<%s>", token);
    putchar('\n');

    int (*const classes[])(int) = {
        isalnum, isalpha, isblank, iscntrl, isdigit, isgraph, islower, isprint, ispunct, isspace, isupper, isxdigit,
    };
    for (int class = 0; class < 12; class++) {
        int count = 0, total = 0;
        for (int character = EOF; character < 256; character++)
            if (classes[class](character))
                count++, total += character;
        printf("%d/%d ", count, total);
    }
    printf("%c%c%c%c\n", toupper('q'), toupper('{'), tolower('Z'), tolower('@'));

    int items[] = {5, -3, 9, 0, 5, 12, -8, 7, 1, 4, 2};
    qsort(items, 11, sizeof *items, by_value);
    for (int index = 0; index < 11; index++)
        printf("%d ", items[index]);
    for (int key = -9; key < 14; key++) {
        int *found = bsearch(&key, items, 11, sizeof *items, by_value);
        putchar(found && *found == key ? '+' : '-');
    }
    printf("\n%d %ld %d %ld\n", abs(-4), labs(-70000), div(-7, 2).quot, ldiv(-700001, 10).rem);

    srand(3);
    int drawn = rand(), next = rand();
    srand(3);
    printf("%d\n", drawn == rand() && drawn != next && next >= 0);
    return 0;
}
