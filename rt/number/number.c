// Arithmetic on numbers of every kind. An operation is done at the higher rank of its operands.
// A hand-built number is first made native. Each operation passes on an operand that is BEL_FAIL,
// so that formulas need no test between their steps.
#include "rt/core/native.h"
#include "rt/core/text.h"
#include "rt/core/text_order.h"
#include "rt/core/vm.h"
#include "rt/number/complex_division.h"
#include "rt/number/floating.h"

typedef enum Rank { RANK_INTEGER, RANK_RATIO, RANK_FLOAT, RANK_COMPLEX, RANK_OTHER } Rank;

_Static_assert(RANK_INTEGER < RANK_RATIO && RANK_RATIO < RANK_FLOAT && RANK_FLOAT < RANK_COMPLEX &&
                   RANK_COMPLEX < RANK_OTHER,
               "ranks are compared");

static inline Rank rank_of(BelValue v) {
    if (BEL_IS_FIXNUM(v))
        return RANK_INTEGER;
    if (BEL_IS_SHORT_FLOAT(v))
        return RANK_FLOAT;
    if (!BEL_IS_OBJECT(v))
        return RANK_OTHER;
    BelKind kind = bel_kind(v);
    return kind == BEL_KIND_FLOAT     ? RANK_FLOAT
           : kind == BEL_KIND_RATIO   ? RANK_RATIO
           : kind == BEL_KIND_BIGNUM  ? RANK_INTEGER
           : kind == BEL_KIND_COMPLEX ? RANK_COMPLEX
                                      : RANK_OTHER;
}

static inline Rank joint_rank(BelValue a, BelValue b) {
    Rank first = rank_of(a), second = rank_of(b);
    return first > second ? first : second;
}

// Converts a short float, a fixnum or a small ratio, with no call.
static inline bool as_double(BelValue v, double *x) {
    if (BEL_IS_SHORT_FLOAT(v)) {
        *x = BEL_SHORT_DOUBLE(v);
    } else if (BEL_IS_FIXNUM(v)) {
        *x = (double)BEL_UNFIX(v);
    } else if (bel_is_object_of(v, BEL_KIND_RATIO) && bel_is_short_integer(bel_fields(v)[0]) &&
               bel_is_short_integer(bel_fields(v)[1])) {
        *x = (double)BEL_UNFIX(bel_fields(v)[0]) / (double)BEL_UNFIX(bel_fields(v)[1]);
    } else {
        return false;
    }
    return true;
}

// The common operands of float arithmetic. Worth testing before the ranks, since the arithmetic
// itself takes only a cycle or two.
static inline bool as_doubles(BelValue a, BelValue b, double *x, double *y) {
    return (BEL_IS_SHORT_FLOAT(a) || BEL_IS_SHORT_FLOAT(b)) && as_double(a, x) && as_double(b, y);
}

typedef struct Complex {
    double real, imaginary;
} Complex;

// Converts a complex number whose parts are short floats.
static inline bool as_complex(BelValue v, Complex *z) {
    if (!bel_is_object_of(v, BEL_KIND_COMPLEX) ||
        !BEL_ARE_SHORT_FLOATS(bel_fields(v)[0], bel_fields(v)[1]))
        return false;
    *z = (Complex){BEL_SHORT_DOUBLE(bel_fields(v)[0]), BEL_SHORT_DOUBLE(bel_fields(v)[1])};
    return true;
}

static inline bool is_zero(BelValue v) {
    return v == BEL_FIX(0) || (bel_is_float(v) && bel_float_value(v) == 0);
}

static BelValue fail_type(BelVM *vm, const char *detail, BelValue culprit) {
    return bel_fail(vm, "mistype", detail, culprit);
}

static BelValue fail_zero_divisor(BelVM *vm) {
    return fail_type(vm, "division by zero", BEL_MISSING);
}

// The native value of an argument, or BEL_FAIL.
static BelValue number_argument(BelVM *vm, BelValue v, const char *detail) {
    if (v == BEL_FAIL)
        return v;
    BelValue number = bel_number_value(vm, v);
    return number == BEL_MISSING ? fail_type(vm, detail, v) : number;
}

typedef BelValue Operation(BelVM *vm, BelValue a, BelValue b);

static BelValue retry_as_native(BelVM *vm, Operation *operation, BelValue a, BelValue b,
                                const char *detail) {
    if ((a = number_argument(vm, a, detail)) == BEL_FAIL ||
        (b = number_argument(vm, b, detail)) == BEL_FAIL)
        return BEL_FAIL;
    return operation(vm, a, b);
}

BelValue bel_integer_value(BelVM *vm, BelValue v) {
    if (rank_of(v) == RANK_INTEGER)
        return v;
    BelValue number = bel_is_int(vm, v) == BEL_NIL ? BEL_MISSING : bel_number_value(vm, v);
    return bel_is_float(number) ? bel_double_floor(vm, bel_float_value(number)) : number;
}

bool bel_to_integer(BelVM *vm, BelValue v, int64_t *n) {
    BelValue integer = bel_integer_value(vm, v);
    if (BEL_IS_FIXNUM(integer)) {
        *n = BEL_UNFIX(integer);
        return true;
    }
    BelIntegerView view;
    if (integer == BEL_MISSING || !mpz_fits_slong_p(bel_integer_view(&view, integer)))
        return false;
    *n = mpz_get_si(view.value);
    return true;
}

BelValue bel_complex(BelVM *vm, BelValue real, BelValue imaginary) {
    if (real == BEL_FAIL || imaginary == BEL_FAIL)
        return BEL_FAIL;
    if (is_zero(imaginary))
        return real;
    BelValue number = bel_object(vm, BEL_KIND_COMPLEX, 2);
    bel_fields(number)[0] = real;
    bel_fields(number)[1] = imaginary;
    return number;
}

__attribute__((noinline)) static BelValue box_any_complex(BelVM *vm, double real,
                                                          double imaginary) {
    return bel_complex(vm, bel_float(vm, real), bel_float(vm, imaginary));
}

static inline BelValue box_complex(BelVM *vm, double real, double imaginary) {
    BelValue number, first, second;
    BelCore *core = &vm->core;
    if (imaginary == 0 || !BEL_TRY_FLOAT(first, real + 0.0) || !BEL_TRY_FLOAT(second, imaginary) ||
        core->heap_limit - core->hp < 3)
        return box_any_complex(vm, real, imaginary);
    number = bel_object(vm, BEL_KIND_COMPLEX, 2);
    bel_fields(number)[0] = first;
    bel_fields(number)[1] = second;
    return number;
}

static BelValue by_parts(BelVM *vm, Operation *operation, BelValue a, BelValue b) {
    return bel_complex(vm, operation(vm, bel_real_part(a), bel_real_part(b)),
                       operation(vm, bel_imaginary_part(a), bel_imaginary_part(b)));
}

static BelValue multiply_complex(BelVM *vm, BelValue x, BelValue y) {
    BelValue a = bel_real_part(x), b = bel_imaginary_part(x);
    BelValue c = bel_real_part(y), d = bel_imaginary_part(y);
    return bel_complex(vm, bel_subtract(vm, bel_multiply(vm, a, c), bel_multiply(vm, b, d)),
                       bel_add(vm, bel_multiply(vm, a, d), bel_multiply(vm, b, c)));
}

static bool has_float(BelValue number) {
    return bel_is_float(bel_real_part(number)) || bel_is_float(bel_imaginary_part(number));
}

static BelValue divide_complex(BelVM *vm, BelValue x, BelValue y) {
    if (has_float(x) || has_float(y))
        return bel_divide_complex_floats(vm, x, y);
    BelValue conjugate =
        bel_complex(vm, bel_real_part(y), bel_subtract(vm, BEL_FIX(0), bel_imaginary_part(y)));
    BelValue top = multiply_complex(vm, x, conjugate), norm = multiply_complex(vm, y, conjugate);
    return bel_complex(vm, bel_divide(vm, bel_real_part(top), norm),
                       bel_divide(vm, bel_imaginary_part(top), norm));
}

__attribute__((noinline)) static BelValue add_by_rank(BelVM *vm, BelValue a, BelValue b) {
    Rank rank = joint_rank(a, b);
    if (rank == RANK_FLOAT)
        return bel_box_float(vm, bel_real_to_double(vm, a) + bel_real_to_double(vm, b));
    if (rank == RANK_INTEGER)
        return bel_integer_add(vm, a, b);
    if (rank == RANK_RATIO)
        return bel_rational_add(vm, a, b);
    if (rank == RANK_COMPLEX)
        return by_parts(vm, bel_add, a, b);
    return retry_as_native(vm, bel_add, a, b, "+ needs numbers");
}

BelValue bel_add(BelVM *vm, BelValue a, BelValue b) {
    double x, y;
    Complex z, w;
    if (as_doubles(a, b, &x, &y))
        return bel_box_float(vm, x + y);
    if (as_complex(a, &z) && as_complex(b, &w))
        return box_complex(vm, z.real + w.real, z.imaginary + w.imaginary);
    return add_by_rank(vm, a, b);
}

__attribute__((noinline)) static BelValue subtract_by_rank(BelVM *vm, BelValue a, BelValue b) {
    Rank rank = joint_rank(a, b);
    if (rank == RANK_FLOAT)
        return bel_box_float(vm, bel_real_to_double(vm, a) - bel_real_to_double(vm, b));
    if (rank == RANK_INTEGER)
        return bel_integer_subtract(vm, a, b);
    if (rank == RANK_RATIO)
        return bel_rational_subtract(vm, a, b);
    if (rank == RANK_COMPLEX)
        return by_parts(vm, bel_subtract, a, b);
    return retry_as_native(vm, bel_subtract, a, b, "- needs numbers");
}

BelValue bel_subtract(BelVM *vm, BelValue a, BelValue b) {
    double x, y;
    Complex z, w;
    if (as_doubles(a, b, &x, &y))
        return bel_box_float(vm, x - y);
    if (as_complex(a, &z) && as_complex(b, &w))
        return box_complex(vm, z.real - w.real, z.imaginary - w.imaginary);
    return subtract_by_rank(vm, a, b);
}

__attribute__((noinline)) static BelValue multiply_by_rank(BelVM *vm, BelValue a, BelValue b) {
    Rank rank = joint_rank(a, b);
    if (rank == RANK_FLOAT)
        return bel_box_float(vm, bel_real_to_double(vm, a) * bel_real_to_double(vm, b));
    if (rank == RANK_INTEGER)
        return bel_integer_multiply(vm, a, b);
    if (rank == RANK_RATIO)
        return bel_rational_multiply(vm, a, b);
    if (rank == RANK_COMPLEX)
        return multiply_complex(vm, a, b);
    return retry_as_native(vm, bel_multiply, a, b, "* needs numbers");
}

BelValue bel_multiply(BelVM *vm, BelValue a, BelValue b) {
    double x, y;
    Complex z, w;
    if (as_doubles(a, b, &x, &y))
        return bel_box_float(vm, x * y);
    if (as_complex(a, &z) && as_complex(b, &w))
        return box_complex(vm, z.real * w.real - z.imaginary * w.imaginary,
                           z.real * w.imaginary + z.imaginary * w.real);
    return multiply_by_rank(vm, a, b);
}

// The quotient of exact reals under `--float`.
static BelValue divide_to_float(BelVM *vm, BelValue a, BelValue b) {
    if (bel_is_short_integer(a) && bel_is_short_integer(b)) {
        double quotient = (double)BEL_UNFIX(a) / (double)BEL_UNFIX(b);
        BelInt whole = (BelInt)quotient;
        return whole * BEL_UNFIX(b) == BEL_UNFIX(a) ? BEL_FIX(whole) : bel_box_float(vm, quotient);
    }
    BelValue quotient = bel_rational_divide(vm, a, b);
    return rank_of(quotient) == RANK_INTEGER ? quotient : bel_make_float(vm, quotient);
}

BelValue bel_divide(BelVM *vm, BelValue a, BelValue b) {
    if (BEL_IS_FIXNUM(a | b) && (BelInt)b > 0 && !((a | b) & (b - 1))) // b is a power of two
        return BEL_FIX((BelInt)a >> __builtin_ctzll(b));
    double x, y;
    if (as_doubles(a, b, &x, &y) && y != 0)
        return bel_box_float(vm, x / y);
    Rank rank = joint_rank(a, b);
    if (rank == RANK_OTHER)
        return retry_as_native(vm, bel_divide, a, b, "/ needs numbers");
    if (is_zero(b))
        return fail_zero_divisor(vm);
    if (rank == RANK_FLOAT)
        return bel_box_float(vm, bel_real_to_double(vm, a) / bel_real_to_double(vm, b));
    if (rank == RANK_COMPLEX)
        return divide_complex(vm, a, b);
    return vm->floats ? divide_to_float(vm, a, b) : bel_rational_divide(vm, a, b);
}

BelValue bel_floor(BelVM *vm, BelValue x) {
    Rank rank = rank_of(x);
    if (rank == RANK_FLOAT)
        return bel_double_floor(vm, bel_float_value(x));
    if (rank == RANK_INTEGER)
        return x;
    if (rank == RANK_RATIO)
        return bel_integer_quotient(vm, bel_numerator(x), bel_denominator(x));
    BelValue number = bel_is_real(vm, x) == BEL_NIL ? BEL_MISSING : bel_number_value(vm, x);
    if (number == BEL_MISSING)
        return fail_type(vm, "rounding needs a real number", x);
    return bel_floor(vm, number);
}

BelValue bel_floor_quotient(BelVM *vm, BelValue a, BelValue b) {
    Rank rank = joint_rank(a, b);
    // Under `--float` the quotient is rounded first, which may carry it up to an integer.
    bool exact = !vm->floats || (bel_is_short_integer(a) && bel_is_short_integer(b));
    if (exact && rank <= RANK_RATIO && b != BEL_FIX(0))
        return rank == RANK_INTEGER ? bel_integer_quotient(vm, a, b)
                                    : bel_rational_quotient(vm, a, b);
    BelValue quotient = bel_divide(vm, a, b);
    if (quotient != BEL_FAIL)
        return bel_floor(vm, quotient);
    // What the error's handler returns must still be floored, so Bel code has to do the division.
    return bel_request_apply(vm, bel_library_value(vm, "%floor-of"),
                             BEL_LIST(vm, bel_library_value(vm, "%/"), a, b));
}

static double mod_doubles(double x, double y) {
    double remainder = fmod(x, y);
    return remainder != 0 && (remainder < 0) != (y < 0) ? remainder + y : remainder;
}

BelValue bel_mod(BelVM *vm, BelValue a, BelValue b) {
    Rank rank = joint_rank(a, b);
    if (rank == RANK_OTHER)
        return retry_as_native(vm, bel_mod, a, b, "mod needs numbers");
    if (is_zero(b))
        return fail_zero_divisor(vm);
    if (rank == RANK_INTEGER)
        return bel_integer_mod(vm, a, b);
    if (rank == RANK_FLOAT)
        return bel_box_float(vm, mod_doubles(bel_real_to_double(vm, a), bel_real_to_double(vm, b)));
    BelValue times = rank == RANK_RATIO ? bel_rational_quotient(vm, a, b) : bel_divide(vm, a, b);
    if (times != BEL_FAIL)
        times = bel_floor(vm, times);
    return bel_subtract(vm, a, bel_multiply(vm, times, b));
}

static BelValue power_by_squaring(BelVM *vm, BelValue base, BelValue exponent) {
    BelIntegerView view;
    mpz_srcptr bits = bel_integer_view(&view, exponent);
    BelValue power = BEL_FIX(1);
    for (size_t i = bel_integer_bits(exponent); i-- > 0;) {
        power = bel_multiply(vm, power, power);
        if (mpz_tstbit(bits, i))
            power = bel_multiply(vm, power, base);
    }
    return power;
}

BelValue bel_power(BelVM *vm, BelValue x, BelValue n) {
    BelValue exponent = bel_integer_value(vm, n);
    if (exponent == BEL_MISSING || bel_integer_is_negative(exponent))
        return fail_type(vm, "^w needs a whole exponent", n);
    if (exponent == BEL_FIX(0))
        return BEL_FIX(1);
    BelValue base = number_argument(vm, x, "^w needs a number");
    if (rank_of(base) > RANK_RATIO)
        return power_by_squaring(vm, base, exponent);
    return bel_ratio(vm, bel_integer_power(vm, bel_numerator(base), exponent),
                     bel_integer_power(vm, bel_denominator(base), exponent));
}

BelValue bel_bit_length(BelVM *vm, BelValue n) {
    BelValue integer = bel_integer_value(vm, n);
    if (integer == BEL_MISSING)
        return fail_type(vm, "only an integer has binary digits", n);
    return BEL_FIX(bel_integer_bits(integer));
}

BelValue bel_rpart(BelVM *vm, BelValue x) {
    return bel_real_part(number_argument(vm, x, "rpart needs a number"));
}

BelValue bel_ipart(BelVM *vm, BelValue x) {
    BelValue number = number_argument(vm, x, "ipart needs a number");
    return number == BEL_FAIL ? number : bel_imaginary_part(number);
}

BelValue bel_abs(BelVM *vm, BelValue x) {
    if (BEL_IS_FIXNUM(x))
        return bel_integer_abs(vm, x);
    BelValue real = bel_real_part(number_argument(vm, x, "abs needs a number"));
    if (real == BEL_FAIL)
        return real;
    bool negative = bel_is_float(real) ? bel_float_value(real) < 0
                                       : bel_integer_is_negative(bel_numerator(real));
    return negative ? bel_subtract(vm, BEL_FIX(0), real) : real;
}

static inline bool converts_exactly(BelValue real) {
    return bel_is_float(real) || bel_is_short_integer(real);
}

static inline int compare_at(BelVM *vm, Rank rank, BelValue a, BelValue b) {
    if (rank == RANK_INTEGER)
        return bel_integer_compare(a, b);
    if (rank == RANK_RATIO)
        return bel_rational_compare(vm, a, b);
    // Rounding keeps the order, so only a tie needs the exact values.
    double x = bel_real_to_double(vm, a), y = bel_real_to_double(vm, b);
    int order = (x > y) - (x < y);
    if (order != 0 || (converts_exactly(a) && converts_exactly(b)))
        return order;
    return bel_rational_compare(vm, bel_exact(vm, a), bel_exact(vm, b));
}

int bel_real_compare(BelVM *vm, BelValue a, BelValue b) {
    return compare_at(vm, joint_rank(a, b), a, b);
}

BelValue bel_real_less(BelVM *vm, BelValue a, BelValue b) {
    Rank rank = joint_rank(a, b);
    if (rank == RANK_OTHER)
        return retry_as_native(vm, bel_real_less, a, b, "only real numbers have an order");
    if (rank == RANK_COMPLEX)
        return fail_type(vm, "only real numbers have an order", rank_of(a) == rank ? a : b);
    return bel_truth(compare_at(vm, rank, a, b) < 0);
}

static bool is_ascii_text(BelValue v) {
    for (int left = 1 << 20;
         BEL_IS_CONS(v) && BEL_IS_CHAR(BEL_CAR(v)) && BEL_CAR(v) < BEL_CHAR(128) && left > 0;
         left--)
        v = BEL_CDR(v);
    return v == BEL_NIL || (BEL_IS_SLICE(v) && bel_slice_has(v, BEL_SLICE_ASCII));
}

static BelValue standard_less(BelVM *vm, BelValue a, BelValue b) {
    return bel_is_real(vm, a) != BEL_NIL && bel_is_real(vm, b) != BEL_NIL ? bel_real_less(vm, a, b)
                                                                          : bel_text_less(vm, a, b);
}

BelValue bel_less(BelVM *vm, BelValue a, BelValue b) {
    if (BEL_IS_CONS(a) && BEL_IS_CHAR(BEL_CAR(a)) && !bel_is_touched(vm, BEL_SYM(COMFNS)))
        return bel_text_less(vm, a, b);
    if (!vm->core.order_guard || !bel_is_touched(vm, BEL_SYM(COMFNS))) {
        // Rounding keeps the order, so only a tie needs the exact values.
        double x, y;
        if (as_doubles(a, b, &x, &y) && x != y)
            return bel_truth(x < y);
        Rank rank = joint_rank(a, b);
        if (rank <= RANK_FLOAT)
            return bel_truth(compare_at(vm, rank, a, b) < 0);
    }
    if (BEL_IS_CHAR(a) && BEL_IS_CHAR(b) && (a | b) < vm->core.plain_chars_end)
        return bel_truth(a < b);
    if (!bel_is_touched(vm, BEL_SYM(COMFNS)))
        return standard_less(vm, a, b);
    if (vm->core.plain_chars_end && a != BEL_NIL && b != BEL_NIL && is_ascii_text(a) &&
        is_ascii_text(b))
        return bel_text_less(vm, a, b);
    bel_note_slow_hook(vm);
    return bel_request_apply(vm, vm->roots[BEL_ROOT_COMPARE], BEL_LIST(vm, a, b));
}

static bool reals_equal(BelVM *vm, BelValue a, BelValue b) {
    if (bel_is_float(a) || bel_is_float(b))
        return compare_at(vm, RANK_FLOAT, a, b) == 0;
    return bel_integer_compare(bel_numerator(a), bel_numerator(b)) == 0 &&
           bel_integer_compare(bel_denominator(a), bel_denominator(b)) == 0;
}

bool bel_numbers_equal(BelVM *vm, BelValue a, BelValue b) {
    BelValue first = bel_imaginary_part(a), second = bel_imaginary_part(b);
    return reals_equal(vm, bel_real_part(a), bel_real_part(b)) &&
           (first == second || reals_equal(vm, first, second));
}

uint64_t bel_number_hash(BelVM *vm, BelValue number) {
    if (rank_of(number) == RANK_COMPLEX)
        return bel_number_hash(vm, bel_real_part(number)) +
               5 * bel_number_hash(vm, bel_imaginary_part(number));
    BelValue exact = bel_exact(vm, number);
    if (rank_of(exact) == RANK_INTEGER)
        return bel_integer_hash(vm, exact);
    return bel_integer_hash(vm, bel_numerator(exact)) +
           3 * bel_integer_hash(vm, bel_denominator(exact));
}

BelValue bel_is_fixnum(BelVM *vm, BelValue x) {
    (void)vm;
    return bel_truth(BEL_IS_FIXNUM(x));
}

BelValue bel_even(BelVM *vm, BelValue x) {
    BelValue number = number_argument(vm, x, "even needs a number");
    if (number == BEL_FAIL)
        return number;
    BelValue integer = bel_integer_value(vm, number);
    return bel_truth(integer != BEL_MISSING && !bel_integer_is_odd(integer));
}

BelValue bel_odd(BelVM *vm, BelValue x) {
    BelValue integer = bel_integer_value(vm, x);
    return bel_truth(integer != BEL_MISSING && bel_integer_is_odd(integer));
}

BelValue bel_charn(BelVM *vm, BelValue c) {
    if (!BEL_IS_CHAR(c))
        return fail_type(vm, "charn needs a character", c);
    return BEL_FIX(bel_char_code(c));
}

BelValue bel_nchar(BelVM *vm, BelValue n) {
    int64_t code;
    if (!bel_to_integer(vm, n, &code) || code < 0 || code > BEL_CHAR_MAX)
        return fail_type(vm, "nchar needs a code point", n);
    return BEL_CHAR(code);
}
