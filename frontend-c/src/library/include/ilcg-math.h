/* What the files behind <math.h> share. Programs have no need of it. */
#ifndef __ILCG_MATH_PRIVATE_H
#define __ILCG_MATH_PRIVATE_H

#include <ilcg-library.h>
#include <math.h>

/* The number high + low, where `high` is that sum rounded. It has about 106 bits, so that a function can lose a few
   along the way and still be rounded well. The arithmetic is for finite numbers below 2 to the power 995. */
typedef struct {
    double high, low;
} pair;

#define PAIR(value) ((pair){value, 0})

pair __ilcg_pair_sum(double, double);
pair __ilcg_pair_add(pair, pair);
pair __ilcg_pair_subtract(pair, pair);
pair __ilcg_pair_multiply(pair, pair);
pair __ilcg_pair_divide(pair, pair);
pair __ilcg_pair_root(pair);

/* The coefficients start with that of the lowest power. */
double __ilcg_polynomial(double x, const double *coefficients, int count);
#define POLYNOMIAL(x, coefficients) __ilcg_polynomial(x, coefficients, sizeof coefficients / sizeof(double))

#define sum __ilcg_pair_sum
#define add __ilcg_pair_add
#define subtract __ilcg_pair_subtract
#define multiply __ilcg_pair_multiply
#define divide __ilcg_pair_divide
#define root __ilcg_pair_root

#endif
