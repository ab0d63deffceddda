// Exact integers, and the rules for using GMP.
//
// A bignum's first field is its number of limbs, negated if it is negative. The limbs follow, and
// perhaps some unused words. GMP reads them where they lie. It cannot recover when malloc fails,
// so every call that may allocate is preceded by bel_gmp_scratch or a check of the same kind.
//
// Arguments are fixnums or bignums. A result above BEL_MAX_LIMBS is the error `out-of-memory`.
#ifndef BEL_INTEGER_H
#define BEL_INTEGER_H

#include "rt/number/number.h"

#include <gmp.h>

// 2^29 bits. A number that keeps doubling in length gets here within seconds.
enum { BEL_MAX_LIMBS = 1 << 23 };

typedef struct BelNumbers {
    mpq_t scratch;
    bool scratch_is_used;
    uint64_t random[4];
    bool seeded;              // by the program
    unsigned generation;      // of the process that the system seeded it for, or 0
    size_t swollen_fractions; // how many results have had a long denominator, for the profiler
} BelNumbers;

static inline bool bel_fits_fixnum(int64_t n) {
    return n >= BEL_FIXNUM_MIN && n <= BEL_FIXNUM_MAX;
}

static inline uint64_t bel_magnitude(int64_t n) {
    return n < 0 ? -(uint64_t)n : (uint64_t)n;
}

static inline mp_size_t bel_bignum_size(BelValue bignum) {
    return (mp_size_t)bel_fields(bignum)[0];
}

static inline mp_limb_t *bel_bignum_limbs(BelValue bignum) {
    return (mp_limb_t *)bel_fields(bignum) + 1;
}

static inline bool bel_integer_is_negative(BelValue n) {
    return BEL_IS_FIXNUM(n) ? (BelInt)n < 0 : bel_bignum_size(n) < 0;
}

static inline bool bel_integer_is_odd(BelValue n) {
    return BEL_IS_FIXNUM(n) ? BEL_UNFIX(n) & 1 : bel_bignum_limbs(n)[0] & 1;
}

// Makes a bignum in two steps: the caller fills all `size` limbs in between. The result may be a
// fixnum.
BelValue bel_bignum_start(BelVM *vm, size_t size);
BelValue bel_bignum_finish(BelValue bignum, size_t size, bool negative);

// An integer as GMP sees it. It is read-only, and good until the next safe point.
typedef struct BelIntegerView {
    mpz_t value;
    mp_limb_t limb;
} BelIntegerView;

mpz_srcptr bel_integer_view(BelIntegerView *view, BelValue n);

// Returns a place for GMP's results, once there is memory for work on `limbs` limbs in all.
mpq_ptr bel_gmp_scratch(BelVM *vm, size_t limbs);

// After this the VM holds nothing from GMP's allocator.
void bel_free_gmp_scratch(BelVM *vm);

// Copies a part of the scratch into the heap, and leaves that part undefined.
BelValue bel_integer_take(BelVM *vm, mpz_ptr scratch);

BelValue bel_integer_add(BelVM *vm, BelValue a, BelValue b);
BelValue bel_integer_subtract(BelVM *vm, BelValue a, BelValue b);
BelValue bel_integer_multiply(BelVM *vm, BelValue a, BelValue b);
BelValue bel_integer_abs(BelVM *vm, BelValue n);

// Division that rounds down. `b` is not zero.
BelValue bel_integer_quotient(BelVM *vm, BelValue a, BelValue b);
BelValue bel_integer_mod(BelVM *vm, BelValue a, BelValue b);

// `exponent` is not negative.
BelValue bel_integer_power(BelVM *vm, BelValue base, BelValue exponent);

int bel_integer_compare(BelValue a, BelValue b);
size_t bel_integer_bits(BelValue n);
uint64_t bel_integer_hash(const BelVM *vm, BelValue n);

#endif
