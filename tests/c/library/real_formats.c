/* Reals are printed and read with exact rounding. */
#include <errno.h>
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

int main(void)
{
    static const double values[] = {0, -0.0, 0.1, 2.5, -1.005, 9.9999999, 100000, 1234567, 0.00001234, 1e22, INFINITY};
    for (int index = 0; index < 11; index++) {
        double x = values[index];
        printf("%f %.0f %#.0f %+09.2f %e %-10.1E| %g %.17g %#G %a %.1A\n", x, x, x, x, x, x, x, x, x, x, x);
    }
    printf("%.0f %.0f %.1f %.30f %5f %Lf\n", 0.5, 1.5, 0.25, 0.1, NAN, 1.5L);
    printf("%g %g %a\n", DBL_MAX, DBL_TRUE_MIN, DBL_TRUE_MIN);

    static const char *const texts[] = {
        " -12.5e2x", ".1", "1e", "0x1.8p1", "0x", "9007199254740993", "9007199254740993.0000001", "16777217",
        "1e-45", "1e999", "1e-999", "Infinite", "nan(1)", "-.",
    };
    for (int index = 0; index < 14; index++) {
        char *end;
        errno = 0;
        double x = strtod(texts[index], &end);
        int is_out_of_range = errno == ERANGE;
        printf("%a %a [%s] %d\n", x, strtof(texts[index], NULL), end, is_out_of_range);
    }
    return 0;
}
