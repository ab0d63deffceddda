// Numbers to and from decimal text, exactly.
#include "rt/modules/text.h"

#include "rt/core/native.h"
#include "rt/io/scratch.h"
#include "rt/number/rational.h"

#include <stdlib.h>
#include <string.h>

enum { LARGEST_EXPONENT = 100000 };

// x times ten to a power, or BEL_FAIL.
static BelValue scale(BelVM *vm, BelValue x, BelInt exponent) {
    BelValue power = bel_integer_power(vm, BEL_FIX(10), BEL_FIX(llabs(exponent)));
    if (x == BEL_FAIL || power == BEL_FAIL)
        return BEL_FAIL;
    return exponent < 0 ? bel_rational_divide(vm, x, power) : bel_rational_multiply(vm, x, power);
}

// Reading

static bool take_byte(BelText *text, const char *choices) {
    if (text->length == 0 || !*text->bytes || !strchr(choices, *text->bytes))
        return false;
    text->bytes++, text->length--;
    return true;
}

// Returns how many there were.
static BelInt take_digits(BelText *text, BelBuffer *digits) {
    const char *start = text->bytes;
    while (take_byte(text, "0123456789"))
        continue;
    bel_buffer_add(digits, start, (size_t)(text->bytes - start));
    return text->bytes - start;
}

// Takes a sign if there is one, and returns -1 or 1.
static int take_sign(BelText *text) {
    return !take_byte(text, "+") && take_byte(text, "-") ? -1 : 1;
}

static BelValue integer_of(BelVM *vm, BelBuffer *digits) {
    bel_scratch_check(vm, digits);
    BelValue n = bel_number_parse(vm, digits->bytes, digits->length, 10);
    bel_buffer_truncate(digits, 0);
    return n;
}

// The digits that end the text, or BEL_MISSING.
static BelValue take_last_integer(BelVM *vm, BelText *text, BelBuffer *digits) {
    return take_digits(text, digits) > 0 && text->length == 0 ? integer_of(vm, digits)
                                                              : BEL_MISSING;
}

static BelValue finish_inexact(BelVM *vm, BelValue x) {
    return x != BEL_FAIL && vm->floats ? bel_make_float(vm, x) : x;
}

BelValue bel_text_parse_number(BelVM *vm, BelText text) {
    BelBuffer *digits = bel_scratch_text(vm);
    if (take_sign(&text) < 0)
        bel_buffer_add_char(digits, '-');
    BelInt count = take_digits(&text, digits);
    bool has_point = take_byte(&text, ".");
    BelInt places = has_point ? take_digits(&text, digits) : 0;
    if (count + places == 0)
        return BEL_NIL;
    BelValue n = integer_of(vm, digits);
    if (text.length == 0)
        return has_point ? finish_inexact(vm, scale(vm, n, -places)) : n;
    if (!has_point && take_byte(&text, "/")) {
        BelValue d = take_last_integer(vm, &text, digits);
        return d == BEL_MISSING || d == BEL_FIX(0) ? BEL_NIL : bel_divide(vm, n, d);
    }
    if (!take_byte(&text, "eE"))
        return BEL_NIL;
    int sign = take_sign(&text);
    BelValue exponent = take_last_integer(vm, &text, digits);
    if (exponent == BEL_MISSING)
        return BEL_NIL;
    if (!BEL_IS_FIXNUM(exponent) || BEL_UNFIX(exponent) > LARGEST_EXPONENT)
        return bel_fail(vm, "overflow", "text/number takes exponents up to 100000", exponent);
    return finish_inexact(vm, scale(vm, n, sign * BEL_UNFIX(exponent) - places));
}

// Writing. Only a number of hundreds of millions of digits can make the arithmetic fail.

static BelValue checked(BelVM *vm, BelValue result) {
    if (result == BEL_FAIL)
        bel_out_of_memory(vm);
    return result;
}

static void add_repeated(BelBuffer *out, char c, size_t count) {
    while (count-- > 0)
        bel_buffer_add(out, &c, 1);
}

void bel_text_add_digits(BelVM *vm, BelBuffer *out, BelValue n, int base) {
    BelIntegerView view;
    mpz_srcptr value = bel_integer_view(&view, bel_integer_abs(vm, n));
    bel_gmp_scratch(vm, 4 * mpz_size(value));
    size_t start = out->length;
    add_repeated(out, '0', mpz_sizeinbase(value, abs(base)) + 1);
    bel_scratch_check(vm, out);
    bel_buffer_truncate(out, start + strlen(mpz_get_str(out->bytes + start, base, value)));
}

// The integer nearest to the magnitude of x times ten to a power.
static BelValue nearest(BelVM *vm, BelValue x, BelInt exponent) {
    x = checked(vm, scale(vm, x, exponent));
    BelValue n = bel_integer_abs(vm, bel_numerator(x)), d = bel_denominator(x);
    BelValue quotient = checked(vm, bel_integer_quotient(vm, n, d));
    BelValue remainder = checked(vm, bel_integer_mod(vm, n, d));
    int order = bel_integer_compare(checked(vm, bel_integer_add(vm, remainder, remainder)), d);
    return order > 0 || (order == 0 && bel_integer_is_odd(quotient))
               ? checked(vm, bel_integer_add(vm, quotient, BEL_FIX(1)))
               : quotient;
}

// Adds a whole number, with a point before the last `places` of its digits.
static void add_pointed(BelVM *vm, BelBuffer *out, BelValue n, int places) {
    if (places == 0) {
        bel_text_add_digits(vm, out, n, 10);
        return;
    }
    BelValue unit = checked(vm, scale(vm, BEL_FIX(1), places));
    bel_text_add_digits(vm, out, checked(vm, bel_integer_quotient(vm, n, unit)), 10);
    size_t point = out->length; // takes the place of a leading 1, which keeps the zeros after it
    BelValue fraction = checked(vm, bel_integer_mod(vm, n, unit));
    bel_text_add_digits(vm, out, checked(vm, bel_integer_add(vm, unit, fraction)), 10);
    out->bytes[point] = '.';
}

void bel_text_add_fixed(BelVM *vm, BelBuffer *out, BelValue x, int places) {
    add_pointed(vm, out, nearest(vm, x, places), places);
}

// The power of ten of the first digit of x, once that is rounded to `places` more digits.
static BelInt exponent_of(BelVM *vm, BelValue x, int places) {
    if (x == BEL_FIX(0))
        return 0;
    double bits =
        (double)bel_integer_bits(bel_numerator(x)) - (double)bel_integer_bits(bel_denominator(x));
    BelInt exponent = (BelInt)(bits * 0.30102999566398120) - 2; // at or below the answer
    BelValue limit = checked(vm, scale(vm, BEL_FIX(10), places));
    while (bel_integer_compare(nearest(vm, x, places - exponent), limit) >= 0)
        exponent++;
    return exponent;
}

static void add_exponent(BelBuffer *out, BelInt exponent) {
    bel_buffer_format(out, "e%+03lld", (long long)exponent);
}

void bel_text_add_scientific(BelVM *vm, BelBuffer *out, BelValue x, int places) {
    BelInt exponent = exponent_of(vm, x, places);
    add_pointed(vm, out, nearest(vm, x, places - exponent), places);
    add_exponent(out, exponent);
}

void bel_text_add_general(BelVM *vm, BelBuffer *out, BelValue x, int figures) {
    int places = figures > 0 ? figures - 1 : 0;
    BelInt exponent = exponent_of(vm, x, places);
    BelValue digits = nearest(vm, x, places - exponent);
    bool is_fixed = exponent >= -4 && exponent <= places;
    places -= is_fixed ? (int)exponent : 0;
    add_pointed(vm, out, digits, places);
    size_t length = out->length;
    while (places > 0 && out->bytes[length - 1] == '0')
        length--;
    bel_buffer_truncate(out, length - (out->bytes[length - 1] == '.'));
    if (!is_fixed)
        add_exponent(out, exponent);
}
