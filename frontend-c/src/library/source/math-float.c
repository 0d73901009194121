/* The functions of <math.h> for floats. A double has bits enough to spare that rounding its result does no harm. */
#include <math.h>

float fabsf(float x)
{
    return __builtin_fabsf(x);
}

float sqrtf(float x)
{
    return __builtin_sqrtf(x);
}

float modff(float x, float *whole)
{
    double wide_whole, fraction = modf(x, &wide_whole);
    *whole = wide_whole;
    return fraction;
}

float floorf(float x) { return floor(x); }
float ceilf(float x) { return ceil(x); }
float truncf(float x) { return trunc(x); }
float roundf(float x) { return round(x); }
float rintf(float x) { return rint(x); }
float nearbyintf(float x) { return nearbyint(x); }
float cbrtf(float x) { return cbrt(x); }
float expf(float x) { return exp(x); }
float exp2f(float x) { return exp2(x); }
float expm1f(float x) { return expm1(x); }
float logf(float x) { return log(x); }
float log2f(float x) { return log2(x); }
float log10f(float x) { return log10(x); }
float log1pf(float x) { return log1p(x); }
float sinf(float x) { return sin(x); }
float cosf(float x) { return cos(x); }
float tanf(float x) { return tan(x); }
float asinf(float x) { return asin(x); }
float acosf(float x) { return acos(x); }
float atanf(float x) { return atan(x); }
float sinhf(float x) { return sinh(x); }
float coshf(float x) { return cosh(x); }
float tanhf(float x) { return tanh(x); }
float asinhf(float x) { return asinh(x); }
float acoshf(float x) { return acosh(x); }
float atanhf(float x) { return atanh(x); }
float fmodf(float x, float y) { return fmod(x, y); }
float remainderf(float x, float y) { return remainder(x, y); }
float copysignf(float x, float y) { return copysign(x, y); }
float fminf(float x, float y) { return fmin(x, y); }
float fmaxf(float x, float y) { return fmax(x, y); }
float fdimf(float x, float y) { return fdim(x, y); }
float powf(float x, float y) { return pow(x, y); }
float hypotf(float x, float y) { return hypot(x, y); }
float atan2f(float y, float x) { return atan2(y, x); }
float frexpf(float x, int *exponent) { return frexp(x, exponent); }
float ldexpf(float x, int change) { return ldexp(x, change); }
float scalbnf(float x, int change) { return ldexp(x, change); }
long lrintf(float x) { return lrint(x); }
long long llrintf(float x) { return llrint(x); }
long lroundf(float x) { return lround(x); }
long long llroundf(float x) { return llround(x); }
