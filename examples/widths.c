#include <stdio.h>

int main(void)
{
    long long product = 1;
    for (int i = 2; i <= 20; i++)
        product *= i;
    printf("20! = %lld, where int has %zu bytes\n", product, sizeof(int));
}
