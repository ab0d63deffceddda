// The natives of stdlib/modules/math.bel, over the C library and GMP.
#include "rt/core/vm.h"
#include "rt/import/standard.h"
#include "rt/io/stream.h"
#include "rt/number/integer.h"

#include <math.h>
#include <string.h>

// Reals

typedef struct RealFunction {
    const char *name;
    double (*unary)(double);
    double (*binary)(double, double);
} RealFunction;

static const RealFunction real_functions[] = {
    {"pow", NULL, pow},   {"hypot", NULL, hypot}, {"tan", tan, NULL},   {"asin", asin, NULL},
    {"acos", acos, NULL}, {"sinh", sinh, NULL},   {"cosh", cosh, NULL}, {"tanh", tanh, NULL},
    {"log2", log2, NULL}, {"log10", log10, NULL}};

static BelValue refuse(BelVM *vm, const char *error, const char *name, const char *need,
                       BelValue culprit) {
    return bel_fail(vm, error, bel_format_detail(vm, "math/%s needs %s", name, need), culprit);
}

static BelValue apply_real(BelVM *vm, BelValue name, BelValue x, BelValue y) {
    static const char real[] = "a real number that a float can hold";
    const RealFunction *function = real_functions;
    while (strcmp(function->name, bel_symbol(vm, name)->name) != 0)
        function++;
    double a, b = 0;
    if (!bel_to_double(vm, x, &a))
        return refuse(vm, "mistype", function->name, real, x);
    if (function->binary && !bel_to_double(vm, y, &b))
        return refuse(vm, "mistype", function->name, real, y);
    double result = function->binary ? function->binary(a, b) : function->unary(a);
    if (isnan(result) || (isinf(result) && a == 0))
        return refuse(vm, "mistype", function->name, "a number for which it has a real value", x);
    return bel_float(vm, result);
}

// Integers

static bool take_integer(BelVM *vm, const char *name, BelValue *value) {
    BelValue n = bel_integer_value(vm, *value);
    if (n == BEL_MISSING)
        refuse(vm, "mistype", name, "an integer", *value);
    *value = n;
    return n != BEL_MISSING;
}

static mpz_ptr workspace(BelVM *vm, size_t bits) {
    return mpq_numref(bel_gmp_scratch(vm, bits / GMP_NUMB_BITS + 2));
}

static BelValue combine(BelVM *vm, const char *name,
                        void (*operate)(mpz_ptr, mpz_srcptr, mpz_srcptr), BelValue a, BelValue b) {
    if (!take_integer(vm, name, &a) || !take_integer(vm, name, &b))
        return BEL_FAIL;
    BelIntegerView first, second;
    mpz_ptr result = workspace(vm, bel_integer_bits(a) + bel_integer_bits(b));
    operate(result, bel_integer_view(&first, a), bel_integer_view(&second, b));
    return bel_integer_take(vm, result);
}

// A fixnum's tag is zero, so these work on the words as they are.

static BelValue bit_and(BelVM *vm, BelValue a, BelValue b) {
    return BEL_IS_FIXNUM(a | b) ? a & b : combine(vm, "bit-and", mpz_and, a, b);
}

static BelValue bit_or(BelVM *vm, BelValue a, BelValue b) {
    return BEL_IS_FIXNUM(a | b) ? a | b : combine(vm, "bit-or", mpz_ior, a, b);
}

static BelValue bit_xor(BelVM *vm, BelValue a, BelValue b) {
    return BEL_IS_FIXNUM(a | b) ? a ^ b : combine(vm, "bit-xor", mpz_xor, a, b);
}

static BelValue gcd(BelVM *vm, BelValue a, BelValue b) {
    return combine(vm, "gcd", mpz_gcd, a, b);
}

static BelValue lcm(BelVM *vm, BelValue a, BelValue b) {
    return combine(vm, "lcm", mpz_lcm, a, b);
}

static BelValue shift(BelVM *vm, BelValue n, BelValue count, BelValue to_right) {
    enum { FIXNUM_BITS = 60 };
    const char *name = to_right == BEL_NIL ? "shift-left" : "shift-right";
    int64_t places;
    if (!take_integer(vm, name, &n))
        return BEL_FAIL;
    if (!bel_to_integer(vm, count, &places) || places < 0)
        return refuse(vm, "mistype", name, "a count that is whole", count);
    size_t bits =
        bel_integer_bits(n) + (to_right == BEL_NIL && n != BEL_FIX(0) ? (size_t)places : 0);
    if (bits < FIXNUM_BITS && places < FIXNUM_BITS)
        return to_right == BEL_NIL ? n << places : BEL_FIX(BEL_UNFIX(n) >> places);
    if (bits > (size_t)BEL_MAX_LIMBS * GMP_NUMB_BITS)
        return bel_fail(vm, "out-of-memory", "this number would be too large", BEL_MISSING);
    BelIntegerView view;
    mpz_ptr result = workspace(vm, bits);
    (to_right == BEL_NIL ? mpz_mul_2exp : mpz_fdiv_q_2exp)(result, bel_integer_view(&view, n),
                                                           (mp_bitcnt_t)places);
    return bel_integer_take(vm, result);
}

static BelValue root(BelVM *vm, BelValue n, BelValue degree) {
    BelValue whole = bel_integer_value(vm, n);
    int64_t k;
    if (whole == BEL_MISSING || bel_integer_is_negative(whole))
        return bel_fail(vm, "mistype", "an integer root needs a whole number", n);
    if (!bel_to_integer(vm, degree, &k) || k < 1)
        return refuse(vm, "mistype", "iroot", "a degree from 1", degree);
    if ((size_t)k >= bel_integer_bits(whole))
        return BEL_FIX(whole != BEL_FIX(0));
    BelIntegerView view;
    mpz_ptr result = workspace(vm, bel_integer_bits(whole));
    mpz_root(result, bel_integer_view(&view, whole), (unsigned long)k);
    return bel_integer_take(vm, result);
}

// clang-format off
BEL_MODULE_NATIVES(math,
    BEL_MODULE_NATIVE("%apply-real", apply_real, 3),
    BEL_MODULE_NATIVE("%and", bit_and, 2),
    BEL_MODULE_NATIVE("%or", bit_or, 2),
    BEL_MODULE_NATIVE("%xor", bit_xor, 2),
    BEL_MODULE_NATIVE("%gcd", gcd, 2),
    BEL_MODULE_NATIVE("%lcm", lcm, 2),
    BEL_MODULE_NATIVE("%shift", shift, 3),
    BEL_MODULE_NATIVE("%root", root, 2));
// clang-format on
