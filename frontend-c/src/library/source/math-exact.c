/* The functions of <math.h> that take numbers apart, round them, or otherwise have exact results. */
#include <ilcg-math.h>

/* The top 16 bits of a double hold its sign, its biased exponent and 4 bits of its fraction. */
union parts {
    double value;
    unsigned short words[4];
};
#define HEAD words[PLACE(3, 4)]

static double with_exponent(double x, int exponent)
{
    union parts parts = {x};
    parts.HEAD = (parts.HEAD & 0x800f) | (exponent + 1022) << 4;
    return parts.value;
}

int __ilcg_classify(double x, double least_normal)
{
    return isnan(x) ? FP_NAN : isinf(x) ? FP_INFINITE : x == 0 ? FP_ZERO
           : fabs(x) < least_normal ? FP_SUBNORMAL : FP_NORMAL;
}

double fabs(double x)
{
    return __builtin_fabs(x);
}

double sqrt(double x)
{
    return __builtin_sqrt(x);
}

double copysign(double x, double sign)
{
    union parts result = {x}, model = {sign};
    result.HEAD = (result.HEAD & 0x7fff) | (model.HEAD & 0x8000);
    return result.value;
}

double frexp(double x, int *exponent)
{
    *exponent = 0;
    if (x == 0 || !isfinite(x))
        return x;
    if (fabs(x) < __DBL_MIN__) {
        x *= 0x1p54;
        *exponent = -54;
    }
    union parts parts = {x};
    *exponent += (int)(parts.HEAD >> 4 & 0x7ff) - 1022;
    return with_exponent(x, 0);
}

double ldexp(double x, int change)
{
    int exponent;
    if (x == 0 || !isfinite(x))
        return x;
    x = frexp(x, &exponent);
    if (change > 1024 - exponent)
        return x * HUGE_VAL;
    if (change < -1075 - exponent)
        return x * 0;
    exponent += change;
    /* A subnormal result is rounded once, by the product. */
    return exponent < -1021 ? with_exponent(x, exponent + 60) * 0x1p-60 : with_exponent(x, exponent);
}

double scalbn(double x, int change)
{
    return ldexp(x, change);
}

double rint(double x)
{
    /* From 2 to the power 52 onwards, a double has no room for a fraction. */
    return fabs(x) < 0x1p52 ? copysign(fabs(x) + 0x1p52 - 0x1p52, x) : x;
}

double nearbyint(double x)
{
    return rint(x);
}

double floor(double x)
{
    double nearest = rint(x);
    return nearest > x ? nearest - 1 : nearest;
}

double ceil(double x)
{
    return -floor(-x);
}

double trunc(double x)
{
    return x < 0 ? ceil(x) : floor(x);
}

double round(double x)
{
    double whole = trunc(x);
    return fabs(x - whole) >= 0.5 ? whole + copysign(1, x) : whole;
}

long lrint(double x)
{
    return rint(x);
}

long long llrint(double x)
{
    return rint(x);
}

long lround(double x)
{
    return round(x);
}

long long llround(double x)
{
    return round(x);
}

double modf(double x, double *whole)
{
    *whole = trunc(x);
    return copysign(isinf(x) ? 0 : x - *whole, x);
}

/* Long division in binary, where every difference is exact. */
double fmod(double x, double y)
{
    double rest = fabs(x), divisor = fabs(y);
    int rest_exponent, divisor_exponent;
    if (!isfinite(x) || !(divisor > 0))
        return NAN;
    if (rest < divisor)
        return x;
    frexp(rest, &rest_exponent);
    double multiple = ldexp(frexp(divisor, &divisor_exponent), rest_exponent);
    for (int steps = rest_exponent - divisor_exponent; steps >= 0; steps--, multiple *= 0.5)
        if (rest >= multiple)
            rest -= multiple;
    return copysign(rest, x);
}

double remainder(double x, double y)
{
    /* Taking off even multiples keeps the quotient's last bit, which decides a tie. */
    double divisor = fabs(y), rest = fmod(fabs(x), 2 * divisor);
    bool is_odd = rest >= divisor;
    if (is_odd)
        rest -= divisor;
    if (rest > divisor - rest || (is_odd && rest == divisor - rest))
        rest -= divisor;
    return signbit(x) ? -rest : rest;
}

double fmin(double x, double y)
{
    return x < y || isnan(y) ? x : y;
}

double fmax(double x, double y)
{
    return x > y || isnan(y) ? x : y;
}

double fdim(double x, double y)
{
    return x <= y ? 0 : x - y;
}
