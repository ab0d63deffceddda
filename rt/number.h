// Numbers: fixnums, and the kinds from BEL_KIND_BIGNUM to BEL_KIND_COMPLEX.
#ifndef BEL_NUMBER_H
#define BEL_NUMBER_H

#include "rt/buffer.h"

bool bel_numbers_init(BelVM *vm);
void bel_numbers_free(BelVM *vm);

// Whether this is one of the runtime's numbers, as opposed to one built by hand.
static inline bool bel_is_native_number(BelValue v) {
    return BEL_IS_FIXNUM(v) ||
           (BEL_IS_OBJECT(v) && bel_kind(v) >= BEL_KIND_BIGNUM && bel_kind(v) <= BEL_KIND_COMPLEX);
}

// The halves of a native number or a BEL_KIND_UNARY.
BelValue bel_number_car(BelVM *vm, BelValue number);
BelValue bel_number_cdr(BelVM *vm, BelValue number);

// The native number that `v` is, or equals as a list, or else BEL_MISSING.
BelValue bel_number_canonical(BelVM *vm, BelValue v);

// `=` and a matching hash, on native numbers.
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
bool bel_to_integer(BelVM *vm, BelValue v, int64_t *n);
BelValue bel_float(BelVM *vm, double x);

// Converts any real.
bool bel_to_double(BelVM *vm, BelValue v, double *x);

#endif
