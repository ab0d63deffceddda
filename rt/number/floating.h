// Floats, and conversion between them and exact reals. A boxed float's one field is a double.
#ifndef BEL_FLOATING_H
#define BEL_FLOATING_H

#include "rt/number/rational.h"

#include <math.h>
#include <string.h>

static inline bool bel_is_float(BelValue v) {
    return BEL_IS_FLOAT(v);
}

static inline double bel_float_value(BelValue v) {
    return BEL_DOUBLE(v);
}

// Whether this is a fixnum that a double is sure to hold exactly.
static inline bool bel_is_short_integer(BelValue v) {
    return BEL_IS_FIXNUM(v) && bel_magnitude(BEL_UNFIX(v)) < (uint64_t)1 << 53;
}

// bel_float, for hot paths. Adding zero turns a negative zero positive.
static inline BelValue bel_box_float(BelVM *vm, double x) {
    BelValue v;
    return BEL_TRY_FLOAT(v, x + 0.0) ? v : bel_float(vm, x);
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
