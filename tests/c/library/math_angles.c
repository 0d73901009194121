/* The trigonometric functions, to 14 digits, which an error of one ulp leaves alone in these cases. */
#include <math.h>
#include <stdio.h>

static void show(const char *name, double first, double second)
{
    printf("%s %.14g %.14g\n", name, first, second);
}

#define SHOW(function, first, second) show(#function, function(first), function(second))

int main(void)
{
    SHOW(sin, 1, 1e22);
    SHOW(cos, 2, M_PI / 2);
    SHOW(tan, -0.5, 100);
    SHOW(asin, 0.5, -1);
    SHOW(acos, 0.25, -1);
    show("atan2", atan2(1, -2), atan(3));
    printf("%.6g\n", sinf(1));
    return 0;
}
