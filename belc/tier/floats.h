// The bytecode's arithmetic on two words, of which one is a short float and the other is one too
// or a fixnum. Each function leaves the value in `r`, or returns false if it cannot.
#ifndef BELC_FLOATS_H
#define BELC_FLOATS_H

#include "rt/core/vm.h"

#define IN_LINE static inline __attribute__((always_inline))

IN_LINE bool as_doubles(BelValue a, BelValue b, double *x, double *y) {
    if (BEL_LIKELY(BEL_ARE_SHORT_FLOATS(a, b))) {
        *x = BEL_SHORT_DOUBLE(a);
        *y = BEL_SHORT_DOUBLE(b);
        return true;
    }
    *x = BEL_WORD_DOUBLE(a);
    *y = BEL_WORD_DOUBLE(b);
    return BEL_IS_FIXNUM(a) ? BEL_IS_SHORT_FLOAT(b) : BEL_IS_FIXNUM(b) && BEL_IS_SHORT_FLOAT(a);
}

// One test passes the middle range of short floats, in which there is no negative zero to mend.
IN_LINE bool as_short_float(double x, BelValue *r) {
    BelValue bits = BEL_DOUBLE_TO_BITS(x) + BEL_FLOAT_BIAS;
    *r = bits << 5 | bits >> 59;
    return BEL_LIKELY(BEL_IS_MIDDLING_FLOAT(*r)) || BEL_TRY_FLOAT(*r, x + 0.0);
}

IN_LINE bool add_floats(BelValue a, BelValue b, BelValue *r) {
    double x, y;
    return as_doubles(a, b, &x, &y) && as_short_float(x + y, r);
}

IN_LINE bool subtract_floats(BelValue a, BelValue b, BelValue *r) {
    double x, y;
    return as_doubles(a, b, &x, &y) && as_short_float(x - y, r);
}

IN_LINE bool multiply_floats(BelValue a, BelValue b, BelValue *r) {
    double x, y;
    return as_doubles(a, b, &x, &y) && as_short_float(x * y, r);
}

// This also takes two fixnums whose quotient is one.
IN_LINE bool divide_words(const BelVM *vm, BelValue a, BelValue b, BelValue *r) {
    double x, y;
    if (!BEL_IS_FIXNUM(a | b))
        return as_doubles(a, b, &x, &y) && as_short_float(x / y, r);
    if (vm->floats || (BelInt)b <= 0 || (BelInt)a % (BelInt)b != 0)
        return false;
    *r = BEL_FIX((BelInt)a / (BelInt)b);
    return true;
}

// A fixnum may have been rounded. That keeps the order, so only a tie needs the exact values.
IN_LINE bool compare_floats(const BelVM *vm, BelValue a, BelValue b, BelValue *r) {
    double x, y;
    if (vm->core.order_guard || !as_doubles(a, b, &x, &y))
        return false;
    *r = BEL_TRUTH(x < y);
    return x < y || y < x || BEL_ARE_EXACT_DOUBLES(a, b);
}

#endif
