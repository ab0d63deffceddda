// Exact reals. While every part is a fixnum the work is done in machine words, cancelling before
// multiplying as in Knuth, TAOCP 4.5.1. Anything larger, or an overflow, goes to GMP.
#include "rt/number/rational.h"

#include "rt/core/vm.h"

__extension__ typedef __int128 Wide;

typedef struct Fraction {
    int64_t top;
    int64_t bottom;
} Fraction;

static inline bool as_fraction(BelValue x, Fraction *fraction) {
    BelValue top = bel_numerator(x), bottom = bel_denominator(x);
    *fraction = (Fraction){BEL_UNFIX(top), BEL_UNFIX(bottom)};
    return BEL_IS_FIXNUM(top | bottom);
}

static inline BelValue from_fraction(BelVM *vm, Fraction x) {
    if (bel_fits_fixnum(x.top) && bel_fits_fixnum(x.bottom))
        return bel_ratio(vm, BEL_FIX(x.top), BEL_FIX(x.bottom));
    return bel_ratio(vm, bel_integer(vm, x.top), bel_integer(vm, x.bottom));
}

// Many processors divide 32-bit numbers several times faster.
static inline uint64_t remainder_of(uint64_t a, uint64_t b) {
    return (a | b) >> 32 ? a % b : (uint32_t)a % (uint32_t)b;
}

static inline int64_t cancel(int64_t n, int64_t factor) {
    if (factor == 1)
        return n;
    return (bel_magnitude(n) | factor) >> 31 ? n / factor : (int32_t)n / (int32_t)factor;
}

// One division brings the two to a like size, and the binary method does the rest.
static inline int64_t common_factor(int64_t n, int64_t positive) {
    uint64_t magnitude = bel_magnitude(n), other = positive;
    uint64_t smaller = magnitude < other ? magnitude : other;
    uint64_t larger = magnitude < other ? other : magnitude;
    if (smaller <= 1)
        return smaller == 1 ? 1 : positive;
    int64_t a = smaller, b = remainder_of(larger, smaller);
    if (b == 0)
        return a;
    int twos = __builtin_ctzll(a | b);
    a >>= __builtin_ctzll(a);
    b >>= __builtin_ctzll(b);
    while (a != b) {
        int64_t difference = a - b;
        b = a < b ? a : b;
        a = (difference < 0 ? -difference : difference) >> __builtin_ctzll(difference);
    }
    return a << twos;
}

// These two return false on overflow.
static inline bool add_fractions(Fraction x, Fraction y, Fraction *sum) {
    int64_t shared = common_factor(x.bottom, y.bottom);
    int64_t x_only = cancel(x.bottom, shared), y_only = cancel(y.bottom, shared);
    Wide wide_top = (Wide)x.top * y_only + (Wide)y.top * x_only;
    int64_t top = (int64_t)wide_top;
    if (top != wide_top)
        return false;
    int64_t factor = common_factor(top, shared);
    sum->top = cancel(top, factor);
    return !__builtin_mul_overflow(x_only, cancel(y.bottom, factor), &sum->bottom);
}

static inline bool multiply_fractions(Fraction x, Fraction y, Fraction *product) {
    int64_t first = common_factor(x.top, y.bottom), second = common_factor(y.top, x.bottom);
    return !__builtin_mul_overflow(cancel(x.top, first), cancel(y.top, second), &product->top) &&
           !__builtin_mul_overflow(cancel(x.bottom, second), cancel(y.bottom, first),
                                   &product->bottom);
}

static Fraction negated(Fraction x) {
    return (Fraction){-x.top, x.bottom};
}

static Fraction inverted(Fraction x) {
    return x.top < 0 ? (Fraction){-x.bottom, -x.top} : (Fraction){x.bottom, x.top};
}

typedef struct RationalView {
    mpq_t value;
    BelIntegerView top, bottom;
} RationalView;

// Returns the number of limbs.
static size_t make_view(RationalView *view, BelValue x) {
    *mpq_numref(view->value) = *bel_integer_view(&view->top, bel_numerator(x));
    *mpq_denref(view->value) = *bel_integer_view(&view->bottom, bel_denominator(x));
    return mpz_size(view->top.value) + mpz_size(view->bottom.value);
}

enum { SWOLLEN_LIMBS = 5 }; // about 100 digits

typedef void GmpOperation(mpq_ptr result, mpq_srcptr a, mpq_srcptr b);

static BelValue through_scratch(BelVM *vm, GmpOperation *operation, BelValue a, BelValue b) {
    RationalView x, y;
    mpq_ptr result = bel_gmp_scratch(vm, make_view(&x, a) + make_view(&y, b));
    // GMP spots a square by its operands' addresses.
    operation(result, x.value, a == b ? x.value : y.value);
    vm->numbers->swollen_fractions += mpz_size(mpq_denref(result)) > SWOLLEN_LIMBS;
    BelValue top = bel_integer_take(vm, mpq_numref(result));
    return bel_ratio(vm, top, bel_integer_take(vm, mpq_denref(result)));
}

BelValue bel_rational_add(BelVM *vm, BelValue a, BelValue b) {
    Fraction x, y, sum;
    if (as_fraction(a, &x) && as_fraction(b, &y) && add_fractions(x, y, &sum))
        return from_fraction(vm, sum);
    return through_scratch(vm, mpq_add, a, b);
}

BelValue bel_rational_subtract(BelVM *vm, BelValue a, BelValue b) {
    Fraction x, y, difference;
    if (as_fraction(a, &x) && as_fraction(b, &y) && add_fractions(x, negated(y), &difference))
        return from_fraction(vm, difference);
    return through_scratch(vm, mpq_sub, a, b);
}

BelValue bel_rational_multiply(BelVM *vm, BelValue a, BelValue b) {
    Fraction x, y, product;
    if (as_fraction(a, &x) && as_fraction(b, &y) && multiply_fractions(x, y, &product))
        return from_fraction(vm, product);
    return through_scratch(vm, mpq_mul, a, b);
}

BelValue bel_rational_divide(BelVM *vm, BelValue a, BelValue b) {
    Fraction x, y, quotient;
    if (as_fraction(a, &x) && as_fraction(b, &y) && multiply_fractions(x, inverted(y), &quotient))
        return from_fraction(vm, quotient);
    return through_scratch(vm, mpq_div, a, b);
}

// The numerator of `a` over the product of the two denominators.
static BelValue cross_product(BelVM *vm, BelValue a, BelValue b) {
    return bel_integer_multiply(vm, bel_numerator(a), bel_denominator(b));
}

BelValue bel_rational_quotient(BelVM *vm, BelValue a, BelValue b) {
    return bel_integer_quotient(vm, cross_product(vm, a, b), cross_product(vm, b, a));
}

int bel_rational_compare(BelVM *vm, BelValue a, BelValue b) {
    Fraction x, y;
    if (as_fraction(a, &x) && as_fraction(b, &y)) {
        Wide left = (Wide)x.top * y.bottom, right = (Wide)y.top * x.bottom;
        return (left > right) - (left < right);
    }
    RationalView left, right;
    bel_gmp_scratch(vm, make_view(&left, a) + make_view(&right, b));
    return mpq_cmp(left.value, right.value);
}
