// Numbers: fixnums, short floats, and the kinds from BEL_KIND_BIGNUM to BEL_KIND_COMPLEX.
//
// An exact number has one representation: a bignum does not fit a fixnum, a ratio is in lowest
// terms with a denominator above 1, and a complex number has an imaginary part that is not zero.
// A float is finite and never a negative zero, so it is `=` to the exact number of its value.
#ifndef BEL_NUMBER_H
#define BEL_NUMBER_H

#include "rt/core/buffer.h"

bool bel_numbers_init(BelVM *vm);
void bel_numbers_free(BelVM *vm);

// Whether this is one of the runtime's numbers, as opposed to one built by hand.
static inline bool bel_is_native_number(BelValue v) {
    return BEL_IS_FIXNUM(v) || BEL_IS_SHORT_FLOAT(v) ||
           (BEL_IS_OBJECT(v) && bel_kind(v) >= BEL_KIND_BIGNUM && bel_kind(v) <= BEL_KIND_COMPLEX);
}

static inline bool bel_is_object_of(BelValue v, BelKind kind) {
    return BEL_IS_OBJECT(v) && bel_kind(v) == kind;
}

// The parts of a native number, which are native reals.
static inline BelValue bel_real_part(BelValue number) {
    return bel_is_object_of(number, BEL_KIND_COMPLEX) ? bel_fields(number)[0] : number;
}

static inline BelValue bel_imaginary_part(BelValue number) {
    return bel_is_object_of(number, BEL_KIND_COMPLEX) ? bel_fields(number)[1] : BEL_FIX(0);
}

// Makes a number from two native reals. If either is BEL_FAIL, so is the result.
BelValue bel_complex(BelVM *vm, BelValue real, BelValue imaginary);

// Compares two native reals by their exact values. The result is negative, zero or positive.
int bel_real_compare(BelVM *vm, BelValue a, BelValue b);

// The length of a BEL_KIND_UNARY: a positive fixnum or bignum.
static inline BelValue bel_unary_length(BelValue unary) {
    return bel_fields(unary)[0];
}

// The halves of a native number or a BEL_KIND_UNARY.
BelValue bel_number_car(BelVM *vm, BelValue number);
BelValue bel_number_cdr(BelVM *vm, BelValue number);

// The native number that `v` is, or equals as a list, or else BEL_MISSING.
BelValue bel_number_canonical(BelVM *vm, BelValue v);

// The native number that `v` is, or that arithmetic reduces it to, or else BEL_MISSING.
BelValue bel_number_value(BelVM *vm, BelValue v);

// `=` and a matching hash, on native numbers. A float may equal a fixnum.
bool bel_numbers_equal(BelVM *vm, BelValue a, BelValue b);
uint64_t bel_number_hash(BelVM *vm, BelValue number);

// Reads a whole word as a number. Returns BEL_MISSING if it is not one, and BEL_FAIL, with no
// request made, for a zero denominator.
BelValue bel_number_parse(BelVM *vm, const char *text, size_t length, int base);

// Adds what `print` shows, if `v` is a number, native or built by hand. Returns whether it is.
bool bel_number_format(BelVM *vm, BelBuffer *buffer, BelValue v);

// A lossless text for a native number, whatever `--float` says, and its inverse.
void bel_number_encode(BelVM *vm, BelBuffer *buffer, BelValue number);
BelValue bel_number_decode(BelVM *vm, const char *text, size_t length);

BelValue bel_integer(BelVM *vm, int64_t n);

// The fixnum or bignum that `v` stands for, if `int` accepts it, or else BEL_MISSING.
BelValue bel_integer_value(BelVM *vm, BelValue v);

// Converts anything that `int` accepts, if it fits.
bool bel_to_integer(BelVM *vm, BelValue v, int64_t *n);

// For an infinity or a NaN this returns BEL_FAIL, with the error `overflow`.
BelValue bel_float(BelVM *vm, double x);

// Converts any real that is within the range of a double.
bool bel_to_double(BelVM *vm, BelValue v, double *x);

#endif
