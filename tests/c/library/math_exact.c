/* Rounding, remainders and roots, to 14 digits, which an error of one ulp leaves alone in these cases. */
#include <math.h>
#include <stdio.h>

static void show(const char *name, double first, double second)
{
    printf("%s %.14g %.14g\n", name, first, second);
}

#define SHOW(function, first, second) show(#function, function(first), function(second))

int main(void)
{
    int exponent;
    double whole, fraction = modf(-3.75, &whole);
    show("modf", fraction, whole);
    fraction = frexp(0x3p-1074, &exponent);
    show("frexp", fraction, exponent);
    show("ldexp", ldexp(0.75, 10), ldexp(1, 2000));
    show("fmod", fmod(-7.5, 2), remainder(7.5, 2));
    SHOW(floor, -0.5, 2.5);
    SHOW(ceil, -0.5, 2.5);
    SHOW(round, -0.5, 2.5);
    SHOW(rint, -1.5, 2.5);
    SHOW(sqrt, 2, 1e10);
    printf("%ld\n", lroundf(-2.5f));
    return 0;
}
