/* Powers and logarithms, to 14 digits, which an error of one ulp leaves alone in these cases. */
#include <math.h>
#include <stdio.h>

static void show(const char *name, double first, double second)
{
    printf("%s %.14g %.14g\n", name, first, second);
}

#define SHOW(function, first, second) show(#function, function(first), function(second))

int main(void)
{
    SHOW(cbrt, -27, 2);
    SHOW(exp, 1, -20.5);
    SHOW(expm1, 1e-10, 3);
    SHOW(log, 10, 0);
    SHOW(log10, 1000, 2);
    SHOW(tanh, 0.5, -100);
    SHOW(sinh, 0.001, -3);
    show("pow", pow(10, 15) - 1e15, pow(-2, -3));
    show("hypot", hypot(3e20, 4e20), pow(2, 0.5));
    printf("%d%d%d%d\n", isnan(sqrt(-1)) != 0, isinf(exp(1000)) != 0, isnormal(1e-40f), isnormal(1e-40));
    printf("%.6g\n", powf(1.5f, 2.5f));
    return 0;
}
