// Floats: exact conversions, and the functions that only floats have.
#include "rt/number/floating.h"

#include "rt/core/native.h"

#include <float.h>

// By its bits, for the reason in rt/platform/strict_floats.h.
static bool is_finite(double x) {
    return (BEL_DOUBLE_TO_BITS(x) >> 52 & 0x7FF) != 0x7FF;
}

BelValue bel_box_double(BelVM *vm, double d) {
    BelValue v;
    if (BEL_TRY_FLOAT(v, d + 0.0))
        return v;
    v = bel_object(vm, BEL_KIND_FLOAT, 1);
    bel_fields(v)[0] = BEL_DOUBLE_TO_BITS(d);
    return v;
}

BelValue bel_box_finite(BelVM *vm, double d) {
    return isfinite(d) ? bel_box_double(vm, d) : 0;
}

BelValue bel_float(BelVM *vm, double x) {
    if (!is_finite(x))
        return bel_fail(vm, "overflow", "a number is too large for a float", BEL_MISSING);
    return bel_box_double(vm, x);
}

// The integer part of |top| * 2^shift / bottom, which must fit a limb. Its lowest bit is set if a
// fraction was dropped, so that rounding it further gives the right answer.
static uint64_t scaled_quotient(BelVM *vm, BelValue top, BelValue bottom, long shift) {
    BelIntegerView views[2];
    mpz_srcptr dividend = bel_integer_view(views, top);
    mpz_srcptr divisor = bel_integer_view(views + 1, bottom);
    size_t limbs = mpz_size(dividend) + mpz_size(divisor) + bel_magnitude(shift) / GMP_NUMB_BITS;
    mpq_ptr scratch = bel_gmp_scratch(vm, limbs);
    mpz_ptr quotient = mpq_numref(scratch), remainder = mpq_denref(scratch);
    if (shift >= 0) {
        mpz_mul_2exp(remainder, dividend, shift);
        mpz_tdiv_qr(quotient, remainder, remainder, divisor);
    } else {
        mpz_mul_2exp(remainder, divisor, -shift);
        mpz_tdiv_qr(quotient, remainder, dividend, remainder);
    }
    return mpz_getlimbn(quotient, 0) | (mpz_sgn(remainder) != 0);
}

// A real of any size, as (fraction + excess) * 2^exponent. The fraction is 0, or of a size between
// 1/2 and 2, and the excess is what a double has no room for.
typedef struct Scaled {
    double fraction, excess;
    int exponent;
} Scaled;

static Scaled scale_rational(BelVM *vm, BelValue rational) {
    enum { EXCESS_MASK = (1 << (64 - DBL_MANT_DIG)) - 1 };
    BelValue top = bel_numerator(rational), bottom = bel_denominator(rational);
    int exponent = (int)bel_integer_bits(top) - (int)bel_integer_bits(bottom);
    uint64_t bits = scaled_quotient(vm, top, bottom, 63 - exponent);
    double unit = bel_integer_is_negative(top) ? -0x1p-63 : 0x1p-63;
    return (Scaled){(double)(bits & ~(uint64_t)EXCESS_MASK) * unit,
                    (double)(bits & EXCESS_MASK) * unit, exponent};
}

// The nearest double. A subnormal has fewer than 53 bits, and rounding first to 53 could make a tie
// of what is not one. So it is found as a whole number of the smallest steps.
static double unscale(Scaled x) {
    double rounded = ldexp(x.fraction + x.excess, x.exponent);
    if (fabs(rounded) > DBL_MIN)
        return rounded;
    int shift = x.exponent - (DBL_MIN_EXP - DBL_MANT_DIG);
    double steps = ldexp(fabs(x.fraction), shift), whole = floor(steps);
    double past_half = (steps - whole - 0.5) + ldexp(x.fraction < 0 ? -x.excess : x.excess, shift);
    whole += past_half > 0 || (past_half == 0 && (uint64_t)whole % 2 == 1);
    return copysign(whole * DBL_TRUE_MIN, x.fraction);
}

double bel_rational_to_double(BelVM *vm, BelValue rational) {
    BelValue top = bel_numerator(rational), bottom = bel_denominator(rational);
    if (bel_is_short_integer(top) && bel_is_short_integer(bottom))
        return (double)BEL_UNFIX(top) / (double)BEL_UNFIX(bottom);
    long exponent = (long)bel_integer_bits(top) - (long)bel_integer_bits(bottom);
    if (exponent > DBL_MAX_EXP)
        return NAN;
    if (exponent < DBL_MIN_EXP - DBL_MANT_DIG - 2)
        return 0;
    double x = unscale(scale_rational(vm, rational));
    return is_finite(x) ? x : NAN;
}

BelValue bel_double_to_rational(BelVM *vm, double x) {
    if (x == 0)
        return BEL_FIX(0);
    int exponent;
    int64_t mantissa = (int64_t)ldexp(frexp(x, &exponent), DBL_MANT_DIG);
    int twos = __builtin_ctzll(mantissa);
    exponent += twos - DBL_MANT_DIG;
    BelValue odd = BEL_FIX(mantissa >> twos);
    BelValue scale = bel_integer_power(vm, BEL_FIX(2), BEL_FIX(bel_magnitude(exponent)));
    return exponent < 0 ? bel_ratio(vm, odd, scale) : bel_integer_multiply(vm, odd, scale);
}

// Returns false unless `v` is real. `*x` is NaN if it is out of range.
static inline bool real_argument(BelVM *vm, BelValue v, double *x) {
    if (!bel_is_float(v) && !BEL_IS_FIXNUM(v)) {
        v = bel_number_value(vm, v);
        if (v == BEL_MISSING || bel_is_object_of(v, BEL_KIND_COMPLEX))
            return false;
    }
    *x = bel_real_to_double(vm, v);
    return true;
}

bool bel_to_double(BelVM *vm, BelValue v, double *x) {
    return real_argument(vm, v, x) && !isnan(*x);
}

BelValue bel_make_float(BelVM *vm, BelValue v) {
    double x;
    if (!real_argument(vm, v, &x))
        return bel_fail(vm, "mistype", "float needs a real number", v);
    return bel_box_float(vm, x);
}

// Whether `x` has as many of the digits of the real `v` as a double can. If not, a function whose
// result may still be in range must scale `v`.
static inline bool stands_for(double x, BelValue v) {
    return bel_is_float(v) || BEL_IS_FIXNUM(v) || (is_finite(x) && fabs(x) >= DBL_MIN);
}

static Scaled scale(BelVM *vm, BelValue real) {
    return scale_rational(vm, bel_exact(vm, bel_number_value(vm, real)));
}

static BelValue fail_sqrt(BelVM *vm, BelValue v) {
    return bel_fail(vm, "mistype", "sqrt needs a real number that is not negative", v);
}

// One step of Newton's method gives the excess.
static Scaled scaled_root(Scaled x) {
    double fraction = ldexp(x.fraction, x.exponent % 2), excess = ldexp(x.excess, x.exponent % 2);
    double root = sqrt(fraction);
    double step = (fma(-root, root, fraction) + excess) / (2 * root);
    return (Scaled){root, step, x.exponent / 2};
}

BelValue bel_sqrt(BelVM *vm, BelValue v) {
    double x;
    if (!real_argument(vm, v, &x))
        return fail_sqrt(vm, v);
    if (stands_for(x, v))
        return x < 0 ? fail_sqrt(vm, v) : bel_box_float(vm, sqrt(x));
    Scaled scaled = scale(vm, v);
    if (scaled.fraction < 0)
        return fail_sqrt(vm, v);
    return bel_box_float(vm, scaled.fraction == 0 ? 0 : unscale(scaled_root(scaled)));
}

static BelValue fail_log(BelVM *vm, BelValue v) {
    return bel_fail(vm, "mistype", "log needs a positive number", v);
}

BelValue bel_log(BelVM *vm, BelValue v) {
    double x;
    if (!real_argument(vm, v, &x))
        return fail_log(vm, v);
    if (stands_for(x, v))
        return x > 0 ? bel_box_float(vm, log(x)) : fail_log(vm, v);
    Scaled scaled = scale(vm, v);
    if (scaled.fraction <= 0)
        return fail_log(vm, v);
    static const double ln2_excess = 0x1.abc9e3b39803fp-56; // what M_LN2 leaves out
    double rest = log(scaled.fraction + scaled.excess) + scaled.exponent * ln2_excess;
    return bel_box_float(vm, fma(scaled.exponent, M_LN2, rest));
}

static BelValue apply_to_real(BelVM *vm, double (*function)(double), BelValue v,
                              const char *detail) {
    double x;
    if (!real_argument(vm, v, &x))
        return bel_fail(vm, "mistype", detail, v);
    return bel_box_float(vm, function(x));
}

BelValue bel_exp(BelVM *vm, BelValue v) {
    return apply_to_real(vm, exp, v, "exp needs a real number");
}

BelValue bel_sin(BelVM *vm, BelValue v) {
    return apply_to_real(vm, sin, v, "sin needs a real number");
}

BelValue bel_cos(BelVM *vm, BelValue v) {
    return apply_to_real(vm, cos, v, "cos needs a real number");
}

BelValue bel_atan(BelVM *vm, BelValue rise, BelValue run) {
    enum { MOST_SHIFT = 2000 };
    double y, x;
    if (!real_argument(vm, rise, &y))
        return bel_fail(vm, "mistype", "atan needs real numbers", rise);
    if (!real_argument(vm, run, &x))
        return bel_fail(vm, "mistype", "atan needs real numbers", run);
    if (stands_for(y, rise) && stands_for(x, run))
        return bel_box_float(vm, atan2(y, x));
    Scaled up = scale(vm, rise), along = scale(vm, run);
    // Half of the shift goes to each, so that an angle that a double can hold loses no digits.
    int shift = along.fraction == 0 || up.fraction == 0 ? 0 : up.exponent - along.exponent;
    shift = shift > MOST_SHIFT ? MOST_SHIFT : shift < -MOST_SHIFT ? -MOST_SHIFT : shift;
    up.exponent = shift / 2;
    along.exponent = shift / 2 - shift;
    return bel_box_float(vm, atan2(unscale(up), unscale(along)));
}

double bel_nearest_double(BelVM *vm, BelValue real) {
    double x;
    return bel_is_native_number(real) && real_argument(vm, real, &x) && stands_for(x, real) ? x
                                                                                            : NAN;
}

double bel_square_root(double x) {
    return sqrt(x);
}
