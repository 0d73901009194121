/* Exponentials, logarithms, powers and hyperbolic functions. Each shrinks its argument and sums a Taylor series. */
#include <ilcg-math.h>

static const pair LN_2 = {0x1.62e42fefa39efp-1, 0x1.abc9e3b39803fp-56};
static const pair LN_10 = {0x1.26bb1bbb55516p1, -0x1.f48ad494ea3e9p-53};

/* Beyond this, every exponential has overflowed or underflowed. */
#define LARGEST 800

/* e to the power x is the result times 2 to the power `*exponent`. */
static pair scaled_exponential(pair x, int *exponent)
{
    static const double series[] = {
        1.0 / 6, 1.0 / 24, 1.0 / 120, 1.0 / 720, 1.0 / 5040, 1.0 / 40320, 1.0 / 362880, 1.0 / 3628800, 1.0 / 39916800,
        1.0 / 479001600, 1.0 / 6227020800, 1.0 / 87178291200,
    };
    *exponent = rint(x.high / LN_2.high);
    pair rest = subtract(x, multiply(LN_2, PAIR(*exponent)));
    double small = rest.high, square = small * small;
    double tail = 0.5 * square + (small * square * POLYNOMIAL(small, series) + rest.low * (1 + small));
    return add(sum(1, small), PAIR(tail));
}

static double exponential(pair x)
{
    int exponent;
    if (!(fabs(x.high) < LARGEST))
        return x.high < 0 ? 0 : x.high * HUGE_VAL;
    double scaled = scaled_exponential(x, &exponent).high;
    return ldexp(scaled, exponent);
}

/* For an x of moderate size. */
static pair precise_exponential(double x)
{
    int exponent;
    pair scaled = scaled_exponential(PAIR(x), &exponent);
    return multiply(scaled, PAIR(ldexp(1, exponent)));
}

/* For a finite x above 0. With s = (x - 1) / (x + 1), the logarithm is 2 (s + s^3 / 3 + s^5 / 5 + ...). */
static pair logarithm(pair x)
{
    static const double series[] = {
        1.0 / 5, 1.0 / 7, 1.0 / 9, 1.0 / 11, 1.0 / 13, 1.0 / 15, 1.0 / 17, 1.0 / 19, 1.0 / 21, 1.0 / 23, 1.0 / 25,
    };
    int exponent;
    double fraction = frexp(x.high, &exponent);
    if (fraction < 0.7071) {
        fraction *= 2;
        exponent--;
    }
    pair near_one = {fraction, ldexp(x.low, -exponent)};
    pair s = divide(subtract(near_one, PAIR(1)), add(near_one, PAIR(1))), square = multiply(s, s);
    pair tail = add((pair){0x1.5555555555555p-2, 0x1.5555555555555p-56},
                    PAIR(square.high * POLYNOMIAL(square.high, series)));
    pair half = add(s, multiply(multiply(s, square), tail));
    return add(add(half, half), multiply(LN_2, PAIR(exponent)));
}

static double logarithm_over(double x, pair divisor)
{
    if (x > 0 && isfinite(x))
        return divide(logarithm(PAIR(x)), divisor).high;
    return x == 0 ? -HUGE_VAL : x < 0 ? NAN : x;
}

double exp(double x)
{
    return exponential(PAIR(x));
}

double exp2(double x)
{
    return exponential(fabs(x) < 2 * LARGEST ? multiply(LN_2, PAIR(x)) : PAIR(x));
}

double expm1(double x)
{
    if (fabs(x) < 0x1p-54)
        return x;
    return fabs(x) < 50 ? subtract(precise_exponential(x), PAIR(1)).high : exp(x) - 1;
}

double log(double x)
{
    return logarithm_over(x, PAIR(1));
}

double log2(double x)
{
    return logarithm_over(x, LN_2);
}

double log10(double x)
{
    return logarithm_over(x, LN_10);
}

double log1p(double x)
{
    if (fabs(x) < 0x1p-54)
        return x;
    return x > -1 && isfinite(x) ? logarithm(sum(1, x)).high : log(1 + x);
}

double pow(double x, double y)
{
    if (y == 0 || x == 1 || (x == -1 && isinf(y)))
        return 1;
    if (isnan(x) || isnan(y))
        return x + y;
    bool is_whole = rint(y) == y, is_odd = is_whole && rint(y / 2) != y / 2;
    double base = fabs(x), result;
    if (x < 0 && isfinite(x) && !is_whole)
        return NAN;
    if (base == 1)
        result = 1;
    else if (base == 0 || isinf(base) || fabs(y) > 0x1p64)
        result = (base > 1) == (y > 0) ? HUGE_VAL : 0;
    else
        result = exponential(multiply(logarithm(PAIR(base)), PAIR(y)));
    return is_odd ? copysign(result, x) : result;
}

double cbrt(double x)
{
    if (x == 0 || !isfinite(x))
        return x;
    return copysign(exponential(divide(logarithm(PAIR(fabs(x))), PAIR(3))), x);
}

double hypot(double x, double y)
{
    int exponent;
    if (isinf(x) || isinf(y))
        return HUGE_VAL;
    frexp(fmax(fabs(x), fabs(y)), &exponent);
    pair across = PAIR(ldexp(x, -exponent)), up = PAIR(ldexp(y, -exponent));
    return ldexp(root(add(multiply(across, across), multiply(up, up))).high, exponent);
}

/* Half of e^|x| + sign e^-|x|. */
static double hyperbolic(double x, double sign)
{
    x = fabs(x);
    if (!(x < 25))
        return exponential(x < LARGEST ? subtract(PAIR(x), LN_2) : PAIR(x));
    pair rising = precise_exponential(x);
    return add(rising, divide(PAIR(sign), rising)).high / 2;
}

/* Below this, the odd functions that follow are x itself. */
#define TINY 0x1p-27

double sinh(double x)
{
    return fabs(x) < TINY ? x : copysign(hyperbolic(x, -1), x);
}

double cosh(double x)
{
    return hyperbolic(x, 1);
}

double tanh(double x)
{
    if (!(fabs(x) >= TINY))
        return x;
    if (fabs(x) > 25)
        return copysign(1, x);
    pair rising = precise_exponential(2 * x);
    return divide(subtract(rising, PAIR(1)), add(rising, PAIR(1))).high;
}

/* The logarithm of x + sqrt(x^2 + sign), for a finite x. */
static double inverse_hyperbolic(double x, double sign)
{
    pair wide = PAIR(x);
    if (x > 0x1p30)
        return add(logarithm(wide), LN_2).high;
    return logarithm(add(wide, root(add(multiply(wide, wide), PAIR(sign))))).high;
}

double asinh(double x)
{
    return fabs(x) < TINY || !isfinite(x) ? x : copysign(inverse_hyperbolic(fabs(x), 1), x);
}

double acosh(double x)
{
    return x < 1 ? NAN : isfinite(x) ? inverse_hyperbolic(x, -1) : x;
}

double atanh(double x)
{
    if (!(fabs(x) < 1))
        return fabs(x) == 1 ? x * HUGE_VAL : NAN;
    return fabs(x) < TINY ? x : logarithm(divide(sum(1, x), sum(1, -x))).high / 2;
}
