// (a+bi)/(c+di) is ((ac+bd) + (bc-ad)i) / (cc+dd). In plain doubles those sums may cancel, and the
// products may be out of range when the quotient is not. So they are kept to twice a double's
// digits, and for very large or small parts they are exact.
#include "rt/number/complex_division.h"

#include "rt/number/floating.h"

// A sum of two products, as the nearest double and what that leaves out.
typedef struct Products {
    double sum, excess;
} Products;

static Products add_products(double a, double b, double c, double d) {
    double first = a * b, second = c * d, sum = first + second, taken = sum - first;
    double lost = (first - (sum - taken)) + (second - taken);
    return (Products){sum, lost + fma(a, b, -first) + fma(c, d, -second)};
}

static BelValue add_exact_products(BelVM *vm, double a, double b, double c, double d) {
    BelValue first =
        bel_rational_multiply(vm, bel_double_to_rational(vm, a), bel_double_to_rational(vm, b));
    BelValue second =
        bel_rational_multiply(vm, bel_double_to_rational(vm, c), bel_double_to_rational(vm, d));
    return bel_rational_add(vm, first, second);
}

static bool is_moderate(double x) {
    return x == 0 || (fabs(x) > 0x1p-200 && fabs(x) < 0x1p200);
}

// (ac+bd) / (cc+dd), or NaN.
static double real_quotient(BelVM *vm, double a, double b, double c, double d) {
    if (is_moderate(a) && is_moderate(b) && is_moderate(c) && is_moderate(d)) {
        Products top = add_products(a, c, b, d), norm = add_products(c, c, d, d);
        double quotient = top.sum / norm.sum;
        double remainder = fma(-quotient, norm.sum, top.sum) + top.excess - quotient * norm.excess;
        return quotient + remainder / norm.sum;
    }
    if (isnan(a) || isnan(b) || isnan(c) || isnan(d) || (c == 0 && d == 0))
        return NAN;
    return bel_rational_to_double(vm, bel_rational_divide(vm, add_exact_products(vm, a, c, b, d),
                                                          add_exact_products(vm, c, c, d, d)));
}

BelValue bel_divide_complex_floats(BelVM *vm, BelValue x, BelValue y) {
    double a = bel_real_to_double(vm, bel_real_part(x));
    double b = bel_real_to_double(vm, bel_imaginary_part(x));
    double c = bel_real_to_double(vm, bel_real_part(y));
    double d = bel_real_to_double(vm, bel_imaginary_part(y));
    return bel_complex(vm, bel_float(vm, real_quotient(vm, a, b, c, d)),
                       bel_float(vm, real_quotient(vm, b, -a, c, d)));
}
