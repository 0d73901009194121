/* Arithmetic in twice the precision of a double. */
#include <ilcg-math.h>

/* Exact. */
pair __ilcg_pair_sum(double left, double right)
{
    double high = left + right, part = high - left;
    return (pair){high, (left - (high - part)) + (right - part)};
}

/* The leading 26 bits. The product of two such halves is exact. */
static double upper_half(double value)
{
    double spread = value * (0x1p27 + 1);
    return spread - (spread - value);
}

pair __ilcg_pair_add(pair left, pair right)
{
    pair highs = sum(left.high, right.high);
    return sum(highs.high, highs.low + (left.low + right.low));
}

pair __ilcg_pair_subtract(pair left, pair right)
{
    return add(left, (pair){-right.high, -right.low});
}

pair __ilcg_pair_multiply(pair left, pair right)
{
    double high = left.high * right.high;
    double left_upper = upper_half(left.high), left_lower = left.high - left_upper;
    double right_upper = upper_half(right.high), right_lower = right.high - right_upper;
    double lost = left_upper * right_upper - high + left_upper * right_lower + left_lower * right_upper
                  + left_lower * right_lower;
    return sum(high, lost + (left.high * right.low + left.low * right.high));
}

pair __ilcg_pair_divide(pair dividend, pair divisor)
{
    double guess = dividend.high / divisor.high;
    return sum(guess, subtract(dividend, multiply(divisor, PAIR(guess))).high / divisor.high);
}

pair __ilcg_pair_root(pair square)
{
    pair guess = PAIR(__builtin_sqrt(square.high));
    return guess.high == 0 ? guess : sum(guess.high, subtract(square, multiply(guess, guess)).high / (2 * guess.high));
}

double __ilcg_polynomial(double x, const double *coefficients, int count)
{
    double value = coefficients[--count];
    while (count)
        value = value * x + coefficients[--count];
    return value;
}
