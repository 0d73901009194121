/* The trigonometric functions and their inverses. Each shrinks its argument and sums a Taylor series. */
#include <ilcg-math.h>

static const pair RIGHT_ANGLE = {0x1.921fb54442d18p0, 0x1.1a62633145c07p-54};

/* Below this, the odd functions are x itself. */
#define TINY 0x1p-27

/* As `reduce`, for any x from 1/2 upwards: long multiplication by 2 / pi in base 256. Only the columns near the point
   matter, since those above it count whole turns. */
static pair reduce_exactly(double x, unsigned *quadrant)
{
    static const unsigned char two_over_pi[] = {
        0xa2, 0xf9, 0x83, 0x6e, 0x4e, 0x44, 0x15, 0x29, 0xfc, 0x27, 0x57, 0xd1, 0xf5, 0x34, 0xdd, 0xc0, 0xdb, 0x62,
        0x95, 0x99, 0x3c, 0x43, 0x90, 0x41, 0xfe, 0x51, 0x63, 0xab, 0xde, 0xbb, 0xc5, 0x61, 0xb7, 0x24, 0x6e, 0x3a,
        0x42, 0x4d, 0xd2, 0xe0, 0x06, 0x49, 0x2e, 0xea, 0x09, 0xd1, 0x92, 0x1c, 0xfe, 0x1d, 0xeb, 0x1c, 0xb1, 0x29,
        0xa7, 0x3e, 0xe8, 0x82, 0x35, 0xf5, 0x2e, 0xbb, 0x44, 0x84, 0xe9, 0x9c, 0x70, 0x26, 0xb4, 0x5f, 0x7e, 0x41,
        0x39, 0x91, 0xd6, 0x39, 0x83, 0x53, 0x39, 0xf4, 0x9c, 0x84, 0x5f, 0x8b, 0xbd, 0xf9, 0x28, 0x3b, 0x1f, 0xf8,
        0x97, 0xff, 0xde, 0x05, 0x98, 0x0f, 0xef, 0x2f, 0x11, 0x8b, 0x5a, 0x0a, 0x6d, 0x1f, 0x6d, 0x36, 0x7e, 0xcf,
        0x27, 0xcb, 0x09, 0xb7, 0x4f, 0x46, 0x3f, 0x66, 0x9e, 0x5f, 0xea, 0x2d, 0x75, 0x27, 0xba, 0xc7, 0xeb, 0xe5,
        0xf1, 0x7b, 0x3d, 0x07, 0x39, 0xf7, 0x8a, 0x52, 0x92, 0xea, 0x6b, 0xfb, 0x5f, 0xb1, 0x1f, 0x8d, 0x5d, 0x08,
        0x56, 0x03, 0x30,
    };
    enum { DIGITS = 8, COLUMNS = 21 };
    unsigned char digits[DIGITS], product[COLUMNS];
    int exponent;
    frexp(x, &exponent);
    int top = (exponent + 7) / 8 - 1;
    x = ldexp(x, -8 * top);
    for (int place = 0; place < DIGITS; place++) {
        digits[place] = x;
        x = (x - digits[place]) * 256;
    }
    unsigned long carry = 0;
    for (int column = COLUMNS; column--; carry >>= 8) {
        for (int place = 0; place < DIGITS && place < column + top; place++)
            carry += (unsigned)digits[place] * two_over_pi[column + top - place - 1];
        product[column] = carry;
    }
    bool is_past_half = product[1] >> 7;
    pair fraction = PAIR(0);
    for (int column = COLUMNS; --column;)
        fraction = multiply(add(fraction, PAIR(product[column] - (is_past_half ? 255 : 0))), PAIR(1.0 / 256));
    *quadrant = product[0] + is_past_half;
    return multiply(fraction, RIGHT_ANGLE);
}

/* Takes the nearest multiple of a right angle from x, which is finite and not negative. */
static pair reduce(double x, unsigned *quadrant)
{
    if (x < 50000) {
        /* The right angle is in three parts here, of which the first two are short enough to give exact products. */
        double count = rint(x / RIGHT_ANGLE.high);
        pair rest = add(sum(x - count * 0x1.921fb544p0, -count * 0x1.0b4611a6p-34),
                        PAIR(-count * 0x1.3198a2e037073p-69));
        *quadrant = count;
        if (count == 0 || fabs(rest.high) > 0x1p-30)
            return rest;
    }
    return reduce_exactly(x, quadrant);
}

/* The sine of an angle of at most an eighth of a turn, plus some right angles. */
static pair sine(pair angle, unsigned quadrant)
{
    static const double odd_series[] = {
        -1.0 / 6, 1.0 / 120, -1.0 / 5040, 1.0 / 362880, -1.0 / 39916800, 1.0 / 6227020800, -1.0 / 1307674368000,
        1.0 / 355687428096000,
    };
    static const double even_series[] = {
        1.0 / 24, -1.0 / 720, 1.0 / 40320, -1.0 / 3628800, 1.0 / 479001600, -1.0 / 87178291200, 1.0 / 20922789888000,
        -1.0 / 6402373705728000,
    };
    pair square = multiply(angle, angle), value;
    double small = square.high;
    if (quadrant & 1)
        value = add(sum(1, -small / 2), PAIR(small * small * POLYNOMIAL(small, even_series) - square.low / 2));
    else
        value = add(angle, multiply(multiply(angle, square), PAIR(POLYNOMIAL(small, odd_series))));
    return quadrant & 2 ? subtract(PAIR(0), value) : value;
}

double sin(double x)
{
    unsigned quadrant;
    if (!isfinite(x))
        return x - x;
    if (fabs(x) < TINY)
        return x;
    pair angle = reduce(fabs(x), &quadrant);
    return sine(angle, x < 0 ? quadrant + 2 : quadrant).high;
}

double cos(double x)
{
    unsigned quadrant;
    if (!isfinite(x))
        return x - x;
    pair angle = reduce(fabs(x), &quadrant);
    return sine(angle, quadrant + 1).high;
}

double tan(double x)
{
    unsigned quadrant;
    if (!isfinite(x))
        return x - x;
    if (fabs(x) < TINY)
        return x;
    pair angle = reduce(fabs(x), &quadrant);
    return divide(sine(angle, x < 0 ? quadrant + 2 : quadrant), sine(angle, quadrant + 1)).high;
}

/* The direction of the point (across, up), where `up` is not negative and the larger of the two is near 1. */
static double direction(pair up, pair across)
{
    /* The arctangents of 0, 1/4, 1/2, 3/4 and 1. */
    static const pair known[] = {
        {0, 0},
        {0x1.f5b75f92c80ddp-3, 0x1.8ab6e3cf7afbdp-57},
        {0x1.dac670561bb4fp-2, 0x1.a2b7f222f65e2p-56},
        {0x1.4978fa3269ee1p-1, 0x1.2419a87f2a458p-56},
        {0x1.921fb54442d18p-1, 0x1.1a62633145c07p-55},
    };
    static const double series[] = {
        -1.0 / 3, 1.0 / 5, -1.0 / 7, 1.0 / 9, -1.0 / 11, 1.0 / 13, -1.0 / 15, 1.0 / 17, -1.0 / 19,
    };
    bool is_behind = signbit(across.high), is_steep = up.high > fabs(across.high);
    if (is_behind)
        across = subtract(PAIR(0), across);
    pair slope = is_steep ? divide(across, up) : divide(up, across);
    int quarters = slope.high * 4 + 0.5;
    pair nearest = PAIR(quarters * 0.25);
    pair rest = divide(subtract(slope, nearest), add(PAIR(1), multiply(slope, nearest)));
    double square = rest.high * rest.high;
    pair angle = add(known[quarters], add(rest, PAIR(rest.high * square * POLYNOMIAL(square, series))));
    if (is_steep)
        angle = subtract(RIGHT_ANGLE, angle);
    if (is_behind)
        angle = subtract(add(RIGHT_ANGLE, RIGHT_ANGLE), angle);
    return angle.high;
}

double atan2(double y, double x)
{
    int exponent;
    if (isnan(x) || isnan(y))
        return x + y;
    if (isinf(x) || isinf(y)) {
        x = copysign(isinf(x) != 0, x);
        y = copysign(isinf(y) != 0, y);
    } else if (y == 0) {
        x = copysign(1, x);
    }
    if (x > 0 && fabs(y / x) < TINY)
        return y / x;
    frexp(fmax(fabs(x), fabs(y)), &exponent);
    return copysign(direction(PAIR(ldexp(fabs(y), -exponent)), PAIR(ldexp(x, -exponent))), y);
}

double atan(double x)
{
    return atan2(x, 1);
}

/* The other side of a right triangle whose hypotenuse is 1. */
static pair other_side(double x)
{
    return root(multiply(sum(1, -x), sum(1, x)));
}

double asin(double x)
{
    if (fabs(x) < TINY)
        return x;
    return fabs(x) <= 1 ? copysign(direction(PAIR(fabs(x)), other_side(x)), x) : NAN;
}

double acos(double x)
{
    return fabs(x) <= 1 ? direction(other_side(x), PAIR(x)) : NAN;
}
