// Numbers as text: reading, printing, and the encoding of literals in compiled modules. None of it
// depends on the C locale.
#include "rt/core/vm.h"
#include "rt/number/floating.h"
#include "rt/number/number_list.h"

#include <float.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

// In the heap, so that nothing leaks if memory runs out.
static char *temporary_text(BelVM *vm, size_t bytes) {
    return (char *)bel_fields(bel_object(vm, BEL_KIND_BYTES, bytes / sizeof(BelValue) + 1));
}

// Reading. A word is checked as a whole before any of it is converted.

typedef struct Scanner {
    const char *next;
    const char *end;
    int base;
} Scanner;

// Digits with at most one dot among them. It is absent if it has no digits.
typedef struct Decimal {
    const char *start;
    const char *end;
    const char *dot; // or null
    size_t digits;
} Decimal;

// An optional sign and an optional magnitude.
typedef struct Term {
    bool has_sign;
    bool negative;
    Decimal top;
    Decimal bottom;
} Term;

static int digit_value(char c) {
    return c >= '0' && c <= '9' ? c - '0' : c >= 'a' && c <= 'f' ? c - 'a' + 10 : INT_MAX;
}

static bool accept(Scanner *scanner, char c) {
    if (scanner->next == scanner->end || *scanner->next != c)
        return false;
    scanner->next++;
    return true;
}

static Decimal scan_decimal(Scanner *scanner) {
    Decimal decimal = {.start = scanner->next};
    for (; scanner->next < scanner->end; scanner->next++) {
        if (digit_value(*scanner->next) < scanner->base)
            decimal.digits++;
        else if (*scanner->next == '.' && !decimal.dot)
            decimal.dot = scanner->next;
        else
            break;
    }
    decimal.end = scanner->next;
    return decimal;
}

static bool scan_term(Scanner *scanner, Term *term) {
    *term = (Term){.negative = accept(scanner, '-')};
    term->has_sign = term->negative || accept(scanner, '+');
    term->top = scan_decimal(scanner);
    if (term->top.digits == 0)
        return !term->top.dot;
    if (!accept(scanner, '/'))
        return true;
    term->bottom = scan_decimal(scanner);
    return term->bottom.digits > 0;
}

static bool ends_as_imaginary(Scanner *scanner, const Term *term) {
    return term->has_sign && accept(scanner, 'i') && scanner->next == scanner->end;
}

// The integer that the digits make without the dot.
static BelValue digits_value(BelVM *vm, Decimal decimal, int base) {
    enum { FIXNUM_DIGITS = 15, LIMB_DIGITS = 16 }; // in the largest base
    if (decimal.digits <= FIXNUM_DIGITS) {
        BelInt n = 0;
        for (const char *c = decimal.start; c < decimal.end; c++)
            if (c != decimal.dot)
                n = n * base + digit_value(*c);
        return BEL_FIX(n);
    }
    char *text = temporary_text(vm, decimal.digits + 1), *end = text;
    for (const char *c = decimal.start; c < decimal.end; c++)
        if (c != decimal.dot)
            *end++ = *c;
    *end = '\0';
    mpz_ptr n = mpq_numref(bel_gmp_scratch(vm, decimal.digits / LIMB_DIGITS + 1));
    mpz_set_str(n, text, base);
    return bel_integer_take(vm, n);
}

// An absent decimal counts as 1.
static BelValue decimal_value(BelVM *vm, Decimal decimal, int base) {
    if (decimal.digits == 0)
        return BEL_FIX(1);
    BelValue digits = digits_value(vm, decimal, base);
    if (!decimal.dot)
        return digits;
    BelValue places = BEL_FIX(decimal.end - decimal.dot - 1);
    return bel_rational_divide(vm, digits, bel_integer_power(vm, BEL_FIX(base), places));
}

static BelValue exact_term_value(BelVM *vm, const Term *term, int base) {
    BelValue value = decimal_value(vm, term->top, base);
    if (term->bottom.digits > 0) {
        BelValue bottom = decimal_value(vm, term->bottom, base);
        if (bottom == BEL_FIX(0))
            return BEL_FAIL;
        value = bel_rational_divide(vm, value, bottom);
    }
    return term->negative ? bel_rational_subtract(vm, BEL_FIX(0), value) : value;
}

// Under `--float`, a literal that is too large for a double stays exact.
static BelValue term_value(BelVM *vm, const Term *term, int base) {
    BelValue value = exact_term_value(vm, term, base);
    if (value == BEL_FAIL || !vm->floats)
        return value;
    double x;
    bool inexact = term->top.dot || term->bottom.dot || bel_denominator(value) != BEL_FIX(1);
    return inexact && bel_to_double(vm, value, &x) ? bel_float(vm, x) : value;
}

BelValue bel_number_parse(BelVM *vm, const char *text, size_t length, int base) {
    if (length == 0)
        return BEL_MISSING;
    Scanner scanner = {text, text + length, base};
    Term first, second;
    if (!scan_term(&scanner, &first))
        return BEL_MISSING;
    Scanner after_first = scanner;
    if (ends_as_imaginary(&after_first, &first))
        return bel_complex(vm, BEL_FIX(0), term_value(vm, &first, base));
    if (first.top.digits == 0)
        return BEL_MISSING;
    if (scanner.next == scanner.end)
        return term_value(vm, &first, base);
    if (!scan_term(&scanner, &second) || !ends_as_imaginary(&scanner, &second))
        return BEL_MISSING;
    return bel_complex(vm, term_value(vm, &first, base), term_value(vm, &second, base));
}

// Printing.

enum { WORD_DIGITS = 20 };

// Writes the digits of `n` so that they stop at `end`, and returns where they start.
static char *write_digits(char *end, uint64_t n) {
    do
        *--end = (char)('0' + n % 10);
    while ((n /= 10) != 0);
    return end;
}

static void add_integer(BelVM *vm, BelBuffer *buffer, BelValue n) {
    if (BEL_IS_FIXNUM(n)) {
        char text[WORD_DIGITS + 1], *end = text + sizeof text;
        char *start = write_digits(end, bel_magnitude(BEL_UNFIX(n)));
        if (bel_integer_is_negative(n))
            *--start = '-';
        bel_buffer_add(buffer, start, end - start);
        return;
    }
    BelIntegerView view;
    mpz_srcptr value = bel_integer_view(&view, n);
    char *text = temporary_text(vm, mpz_sizeinbase(value, 10) + 2);
    // GMP keeps a byte for each digit beside its usual workspace.
    bel_gmp_scratch(vm, 2 * mpz_size(value));
    bel_buffer_add_text(buffer, mpz_get_str(text, 10, value));
}

static void add_fraction(BelVM *vm, BelBuffer *buffer, BelValue top, BelValue bottom) {
    add_integer(vm, buffer, top);
    if (bottom != BEL_FIX(1)) {
        bel_buffer_add_char(buffer, '/');
        add_integer(vm, buffer, bottom);
    }
}

// digits * 10^exponent
typedef struct Scientific {
    uint64_t digits;
    int exponent;
} Scientific;

static Scientific round_to_digits(double x, int count) {
    char text[48], *c = text;
    snprintf(text, sizeof text, "%.*e", count - 1, x);
    uint64_t digits = 0;
    for (; *c != 'e'; c++)
        if (digit_value(*c) < 10)
            digits = digits * 10 + digit_value(*c);
    return (Scientific){digits, atoi(c + 1) - (count - 1)};
}

static bool reads_back(Scientific decimal, double x) {
    char text[48];
    snprintf(text, sizeof text, "%" PRIu64 "e%d", decimal.digits, decimal.exponent);
    return strtod(text, NULL) == x;
}

// The result may end in zeros, which is how a normal double shows that it needs under DBL_DIG.
static Scientific shortest_decimal(double x) {
    for (int count = x < DBL_MIN ? 1 : DBL_DIG; count < DBL_DECIMAL_DIG; count++) {
        Scientific decimal = round_to_digits(x, count);
        if (reads_back(decimal, x))
            return decimal;
        // Above a power of two the doubles are further apart, so the next decimal up may do.
        decimal.digits++;
        if (reads_back(decimal, x))
            return decimal;
    }
    return round_to_digits(x, DBL_DECIMAL_DIG);
}

static void add_zeros(BelBuffer *buffer, int count) {
    while (count-- > 0)
        bel_buffer_add_char(buffer, '0');
}

// Bel has no syntax for an exponent, so the point is always in its place.
static void add_float(BelBuffer *buffer, double x) {
    if (x < 0)
        bel_buffer_add_char(buffer, '-');
    Scientific decimal = shortest_decimal(fabs(x));
    for (; decimal.digits != 0 && decimal.digits % 10 == 0; decimal.digits /= 10)
        decimal.exponent++;
    char text[WORD_DIGITS], *end = text + sizeof text, *start = write_digits(end, decimal.digits);
    int count = (int)(end - start), before_point = count + decimal.exponent;
    if (decimal.exponent >= 0) {
        bel_buffer_add(buffer, start, count);
        add_zeros(buffer, decimal.exponent);
        bel_buffer_add_text(buffer, ".0");
    } else if (before_point > 0) {
        bel_buffer_add(buffer, start, before_point);
        bel_buffer_add_char(buffer, '.');
        bel_buffer_add(buffer, start + before_point, count - before_point);
    } else {
        bel_buffer_add_text(buffer, "0.");
        add_zeros(buffer, -before_point);
        bel_buffer_add(buffer, start, count);
    }
}

static void add_real(BelVM *vm, BelBuffer *buffer, BelValue real) {
    if (bel_is_float(real))
        add_float(buffer, bel_float_value(real));
    else
        add_fraction(vm, buffer, bel_numerator(real), bel_denominator(real));
}

static void add_complex(BelVM *vm, BelBuffer *buffer, BelValue real, BelValue imaginary) {
    if (real != BEL_FIX(0))
        add_real(vm, buffer, real);
    if (bel_real_compare(vm, imaginary, BEL_FIX(0)) > 0)
        bel_buffer_add_char(buffer, '+');
    if (imaginary == BEL_FIX(-1))
        bel_buffer_add_char(buffer, '-');
    else if (imaginary != BEL_FIX(1))
        add_real(vm, buffer, imaginary);
    bel_buffer_add_char(buffer, 'i');
}

// A hand-built number is shown as it stands.
static void add_hand_built(BelVM *vm, BelBuffer *buffer, BelHandBuiltPart real,
                           BelHandBuiltPart imaginary) {
    bool is_real = bel_is_plain_zero(imaginary);
    if (is_real || !bel_is_plain_zero(real)) {
        if (real.negative)
            bel_buffer_add_char(buffer, '-');
        add_fraction(vm, buffer, real.top, real.bottom);
    }
    if (is_real)
        return;
    bel_buffer_add_char(buffer, imaginary.negative ? '-' : '+');
    if (bel_integer_compare(imaginary.top, imaginary.bottom) != 0)
        add_fraction(vm, buffer, imaginary.top, imaginary.bottom);
    bel_buffer_add_char(buffer, 'i');
}

bool bel_number_format(BelVM *vm, BelBuffer *buffer, BelValue v) {
    BelHandBuiltNumber hand_built;
    if (bel_is_object_of(v, BEL_KIND_COMPLEX))
        add_complex(vm, buffer, bel_real_part(v), bel_imaginary_part(v));
    else if (bel_is_native_number(v))
        add_real(vm, buffer, v);
    else if (bel_number_from_list(vm, v, &hand_built))
        add_hand_built(vm, buffer, hand_built.real, hand_built.imaginary);
    else
        return false;
    return true;
}

// The encoding is the printed form of a real, in which only a float has a dot. The two parts of a
// complex number have a space between them.

void bel_number_encode(BelVM *vm, BelBuffer *buffer, BelValue number) {
    add_real(vm, buffer, bel_real_part(number));
    if (bel_is_object_of(number, BEL_KIND_COMPLEX)) {
        bel_buffer_add_char(buffer, ' ');
        add_real(vm, buffer, bel_imaginary_part(number));
    }
}

static BelValue decode_real(BelVM *vm, Scanner *scanner) {
    Term term;
    scan_term(scanner, &term);
    BelValue value = exact_term_value(vm, &term, scanner->base);
    return term.top.dot ? bel_float(vm, bel_rational_to_double(vm, value)) : value;
}

BelValue bel_number_decode(BelVM *vm, const char *text, size_t length) {
    Scanner scanner = {text, text + length, 10};
    BelValue real = decode_real(vm, &scanner);
    return accept(&scanner, ' ') ? bel_complex(vm, real, decode_real(vm, &scanner)) : real;
}
