// Exact reals. Arguments are fixnums, bignums or ratios, and results are in lowest terms.
#ifndef BEL_RATIONAL_H
#define BEL_RATIONAL_H

#include "rt/number/integer.h"

static inline BelValue bel_numerator(BelValue x) {
    return bel_is_object_of(x, BEL_KIND_RATIO) ? bel_fields(x)[0] : x;
}

// Always positive.
static inline BelValue bel_denominator(BelValue x) {
    return bel_is_object_of(x, BEL_KIND_RATIO) ? bel_fields(x)[1] : BEL_FIX(1);
}

// Makes a number from integers with no common factor, of which the second is positive.
static inline BelValue bel_ratio(BelVM *vm, BelValue numerator, BelValue denominator) {
    if (denominator == BEL_FIX(1))
        return numerator;
    BelValue ratio = bel_object(vm, BEL_KIND_RATIO, 2);
    bel_fields(ratio)[0] = numerator;
    bel_fields(ratio)[1] = denominator;
    return ratio;
}

BelValue bel_rational_add(BelVM *vm, BelValue a, BelValue b);
BelValue bel_rational_subtract(BelVM *vm, BelValue a, BelValue b);
BelValue bel_rational_multiply(BelVM *vm, BelValue a, BelValue b);

// `b` is not zero.
BelValue bel_rational_divide(BelVM *vm, BelValue a, BelValue b);
BelValue bel_rational_quotient(BelVM *vm, BelValue a, BelValue b);

int bel_rational_compare(BelVM *vm, BelValue a, BelValue b);

#endif
