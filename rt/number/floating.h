// Floats, and conversion between them and exact reals. A float's one field is a double.
#ifndef BEL_FLOATING_H
#define BEL_FLOATING_H

#include "rt/number/rational.h"

#include <math.h>
#include <string.h>

static inline bool bel_is_float(BelValue v) {
    return bel_is_object_of(v, BEL_KIND_FLOAT);
}

static inline double bel_float_value(BelValue v) {
    double x;
    memcpy(&x, bel_fields(v), sizeof x);
    return x;
}

// Whether this is a fixnum that a double is sure to hold exactly.
static inline bool bel_is_short_integer(BelValue v) {
    return BEL_IS_FIXNUM(v) && bel_magnitude(BEL_UNFIX(v)) < (uint64_t)1 << 53;
}

BelValue bel_fail_overflow(BelVM *vm);

// bel_float, for hot paths.
static inline BelValue bel_box_float(BelVM *vm, double x) {
    if (!isfinite(x))
        return bel_fail_overflow(vm);
    x += 0.0; // turns a negative zero positive
    BelValue v = bel_object(vm, BEL_KIND_FLOAT, 1);
    memcpy(bel_fields(v), &x, sizeof x);
    return v;
}

// The double nearest to an exact real, or to any native real. One that is out of range gives NaN,
// which spoils every result that depends on it.
double bel_rational_to_double(BelVM *vm, BelValue rational);

static inline double bel_real_to_double(BelVM *vm, BelValue real) {
    if (BEL_IS_FIXNUM(real))
        return (double)BEL_UNFIX(real);
    return bel_is_float(real) ? bel_float_value(real) : bel_rational_to_double(vm, real);
}

// The exact value of a finite double, or of any native real.
BelValue bel_double_to_rational(BelVM *vm, double x);

static inline BelValue bel_exact(BelVM *vm, BelValue real) {
    return bel_is_float(real) ? bel_double_to_rational(vm, bel_float_value(real)) : real;
}

// The greatest exact integer that is not above a finite double.
static inline BelValue bel_double_floor(BelVM *vm, double x) {
    if (fabs(x) >= 0x1p60)
        return bel_double_to_rational(vm, x);
    BelInt truncated = (BelInt)x;
    return BEL_FIX(truncated - (x < (double)truncated));
}

#endif
