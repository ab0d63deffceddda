// Exact integers. Sums, products and division by one limb write straight into the Bel heap; the
// rest goes through the scratch.
#include "rt/number/integer.h"

#include "rt/core/c_stack.h"
#include "rt/core/hash.h"
#include "rt/core/vm.h"
#include "rt/gc/heap.h"

#include <stdlib.h>
#include <string.h>

_Static_assert(sizeof(mp_limb_t) == sizeof(BelValue) && GMP_NUMB_BITS == 64, "a limb is a word");

enum {
    LARGE_LIMBS = 1 << 12,  // above this, ask the heap first, and do not keep the scratch
    SCHOOLBOOK_LIMBS = 16,  // GMP multiplies by a factor this short with no memory of its own
    WORKSPACE_PER_LIMB = 10 // a bound on what GMP's algorithms use beside their operands
};

// Unlike mpq_init, this does not allocate.
static void empty_scratch(BelNumbers *numbers) {
    mpz_init(mpq_numref(numbers->scratch));
    mpz_init(mpq_denref(numbers->scratch));
    numbers->scratch_is_used = false;
}

bool bel_numbers_init(BelVM *vm) {
    vm->numbers = calloc(1, sizeof *vm->numbers);
    if (vm->numbers)
        empty_scratch(vm->numbers);
    return vm->numbers;
}

void bel_free_gmp_scratch(BelVM *vm) {
    mpq_clear(vm->numbers->scratch);
    empty_scratch(vm->numbers);
}

void bel_numbers_free(BelVM *vm) {
    if (vm->numbers)
        bel_free_gmp_scratch(vm);
    free(vm->numbers);
    vm->numbers = NULL;
}

static void require_heap(BelVM *vm, size_t limbs) {
    if (limbs > LARGE_LIMBS && !bel_heap_has_room(vm, limbs * sizeof(mp_limb_t)))
        bel_out_of_memory(vm);
}

// GMP takes the first part of its workspace from the C stack.
static void require_c_stack(BelVM *vm, size_t workspace) {
    enum { FRAMES = 8 << 10, MOST = BEL_LEAF_C_STACK_BYTES - (4 << 10) };
    size_t bytes = workspace + FRAMES < MOST ? workspace + FRAMES : MOST;
    if (workspace > FRAMES && BEL_C_STACK - bel_c_stack(vm).end < bytes)
        bel_out_of_memory(vm);
}

// GMP aborts when malloc fails, so we try the allocation first. The C compiler would drop a block
// that is only freed, were its address not volatile.
static void require_workspace(BelVM *vm, size_t limbs) {
    size_t bytes = (limbs + 1) * WORKSPACE_PER_LIMB * sizeof(mp_limb_t);
    require_heap(vm, limbs);
    require_c_stack(vm, bytes);
    void *volatile trial = bel_reallocate(vm, NULL, bytes);
    free(trial);
}

mpq_ptr bel_gmp_scratch(BelVM *vm, size_t limbs) {
    require_workspace(vm, limbs);
    vm->numbers->scratch_is_used = true;
    return vm->numbers->scratch;
}

BelValue bel_bignum_start(BelVM *vm, size_t size) {
    if (size > BEL_MAX_LIMBS)
        bel_out_of_memory(vm);
    require_heap(vm, size);
    return bel_object(vm, BEL_KIND_BIGNUM, size + 1);
}

static bool limbs_fit_fixnum(const mp_limb_t *limbs, size_t size, bool negative) {
    return size == 0 || (size == 1 && limbs[0] <= (mp_limb_t)BEL_FIXNUM_MAX + negative);
}

static BelValue fixnum_of_limbs(const mp_limb_t *limbs, size_t size, bool negative) {
    return size == 0 ? BEL_FIX(0) : BEL_FIX(negative ? -limbs[0] : limbs[0]);
}

BelValue bel_bignum_finish(BelValue bignum, size_t size, bool negative) {
    const mp_limb_t *limbs = bel_bignum_limbs(bignum);
    while (size > 0 && limbs[size - 1] == 0)
        size--;
    if (limbs_fit_fixnum(limbs, size, negative))
        return fixnum_of_limbs(limbs, size, negative);
    bel_fields(bignum)[0] = negative ? -size : size;
    return bignum;
}

static BelValue integer_of_limbs(BelVM *vm, const mp_limb_t *limbs, size_t size, bool negative) {
    if (limbs_fit_fixnum(limbs, size, negative))
        return fixnum_of_limbs(limbs, size, negative);
    BelValue bignum = bel_bignum_start(vm, size);
    memcpy(bel_bignum_limbs(bignum), limbs, size * sizeof *limbs);
    return bel_bignum_finish(bignum, size, negative);
}

BelValue bel_integer(BelVM *vm, int64_t n) {
    if (bel_fits_fixnum(n))
        return BEL_FIX(n);
    mp_limb_t limb = bel_magnitude(n);
    return integer_of_limbs(vm, &limb, 1, n < 0);
}

BelValue bel_integer_take(BelVM *vm, mpz_ptr scratch) {
    size_t size = mpz_size(scratch);
    BelValue n = integer_of_limbs(vm, mpz_limbs_read(scratch), size, mpz_sgn(scratch) < 0);
    if (size > LARGE_LIMBS) {
        mpz_clear(scratch);
        mpz_init(scratch);
    }
    return n;
}

// An integer as a sign and at least one limb.
typedef struct Operand {
    const mp_limb_t *limbs;
    size_t size;
    bool negative;
} Operand;

// A fixnum's limb is kept in `*spare`.
static Operand operand(BelValue n, mp_limb_t *spare) {
    if (BEL_IS_FIXNUM(n)) {
        *spare = bel_magnitude(BEL_UNFIX(n));
        return (Operand){spare, 1, (BelInt)n < 0};
    }
    mp_size_t size = bel_bignum_size(n);
    return (Operand){bel_bignum_limbs(n), bel_magnitude(size), size < 0};
}

mpz_srcptr bel_integer_view(BelIntegerView *view, BelValue n) {
    Operand x = operand(n, &view->limb);
    return mpz_roinit_n(view->value, x.limbs, x.negative ? -x.size : x.size);
}

static int compare_magnitudes(Operand x, Operand y) {
    if (x.size != y.size)
        return x.size < y.size ? -1 : 1;
    return mpn_cmp(x.limbs, y.limbs, x.size);
}

int bel_integer_compare(BelValue a, BelValue b) {
    if (BEL_IS_FIXNUM(a | b))
        return ((BelInt)a > (BelInt)b) - ((BelInt)a < (BelInt)b);
    mp_limb_t spare[2];
    Operand x = operand(a, spare), y = operand(b, spare + 1);
    if (x.negative != y.negative)
        return x.negative ? -1 : 1;
    return x.negative ? compare_magnitudes(y, x) : compare_magnitudes(x, y);
}

static BelValue add_ordered(BelVM *vm, Operand larger, Operand smaller) {
    BelValue sum = bel_bignum_start(vm, larger.size + 1);
    mp_limb_t *limbs = bel_bignum_limbs(sum);
    limbs[larger.size] =
        larger.negative == smaller.negative
            ? mpn_add(limbs, larger.limbs, larger.size, smaller.limbs, smaller.size)
            : mpn_sub(limbs, larger.limbs, larger.size, smaller.limbs, smaller.size);
    return bel_bignum_finish(sum, larger.size + 1, larger.negative);
}

static BelValue add_signed(BelVM *vm, BelValue a, BelValue b, bool negate_b) {
    mp_limb_t spare[2];
    Operand x = operand(a, spare), y = operand(b, spare + 1);
    y.negative ^= negate_b;
    return compare_magnitudes(x, y) >= 0 ? add_ordered(vm, x, y) : add_ordered(vm, y, x);
}

BelValue bel_integer_add(BelVM *vm, BelValue a, BelValue b) {
    if (BEL_IS_FIXNUM(a | b))
        return bel_integer(vm, BEL_UNFIX(a) + BEL_UNFIX(b));
    return add_signed(vm, a, b, false);
}

BelValue bel_integer_subtract(BelVM *vm, BelValue a, BelValue b) {
    if (BEL_IS_FIXNUM(a | b))
        return bel_integer(vm, BEL_UNFIX(a) - BEL_UNFIX(b));
    return add_signed(vm, a, b, true);
}

BelValue bel_integer_abs(BelVM *vm, BelValue n) {
    return bel_integer_is_negative(n) ? bel_integer_subtract(vm, BEL_FIX(0), n) : n;
}

static BelValue multiply_ordered(BelVM *vm, Operand longer, Operand shorter) {
    size_t size = longer.size + shorter.size;
    BelValue product = bel_bignum_start(vm, size);
    mp_limb_t *limbs = bel_bignum_limbs(product);
    if (shorter.size > SCHOOLBOOK_LIMBS)
        require_workspace(vm, size);
    if (shorter.size == 1)
        limbs[longer.size] = mpn_mul_1(limbs, longer.limbs, longer.size, shorter.limbs[0]);
    else if (longer.limbs == shorter.limbs)
        mpn_sqr(limbs, longer.limbs, longer.size);
    else
        mpn_mul(limbs, longer.limbs, longer.size, shorter.limbs, shorter.size);
    return bel_bignum_finish(product, size, longer.negative != shorter.negative);
}

BelValue bel_integer_multiply(BelVM *vm, BelValue a, BelValue b) {
    BelInt product;
    if (BEL_IS_FIXNUM(a | b) && !__builtin_mul_overflow((BelInt)a, BEL_UNFIX(b), &product))
        return (BelValue)product;
    mp_limb_t spare[2];
    Operand x = operand(a, spare), y = operand(b, spare + 1);
    return x.size >= y.size ? multiply_ordered(vm, x, y) : multiply_ordered(vm, y, x);
}

typedef void GmpOperation(mpz_ptr result, mpz_srcptr a, mpz_srcptr b);

static BelValue through_scratch(BelVM *vm, GmpOperation *operation, BelValue a, BelValue b) {
    BelIntegerView views[2];
    mpz_srcptr x = bel_integer_view(views, a), y = bel_integer_view(views + 1, b);
    mpz_ptr result = mpq_numref(bel_gmp_scratch(vm, mpz_size(x) + mpz_size(y)));
    operation(result, x, y);
    return bel_integer_take(vm, result);
}

static BelValue quotient_by_limb(BelVM *vm, Operand x, Operand y) {
    BelValue quotient = bel_bignum_start(vm, x.size);
    mp_limb_t *limbs = bel_bignum_limbs(quotient);
    bool negative = x.negative != y.negative;
    // A remainder means a divisor of at least 2, so the increment cannot carry out.
    if (mpn_divrem_1(limbs, 0, x.limbs, x.size, y.limbs[0]) != 0 && negative)
        mpn_add_1(limbs, limbs, x.size, 1);
    return bel_bignum_finish(quotient, x.size, negative);
}

BelValue bel_integer_quotient(BelVM *vm, BelValue a, BelValue b) {
    if (BEL_IS_FIXNUM(a | b)) {
        BelInt x = BEL_UNFIX(a), y = BEL_UNFIX(b);
        return bel_integer(vm, x / y - (x % y != 0 && (x ^ y) < 0));
    }
    mp_limb_t spare[2];
    Operand x = operand(a, spare), y = operand(b, spare + 1);
    if (y.size == 1)
        return quotient_by_limb(vm, x, y);
    // Truncation needs no remainder, so a short quotient costs only the leading limbs.
    return through_scratch(vm, x.negative == y.negative ? mpz_tdiv_q : mpz_fdiv_q, a, b);
}

BelValue bel_integer_mod(BelVM *vm, BelValue a, BelValue b) {
    if (!BEL_IS_FIXNUM(b))
        return through_scratch(vm, mpz_fdiv_r, a, b);
    BelInt divisor = BEL_UNFIX(b), remainder;
    if (BEL_IS_FIXNUM(a)) {
        remainder = BEL_UNFIX(a) % divisor;
    } else {
        Operand x = operand(a, NULL);
        remainder = (BelInt)mpn_mod_1(x.limbs, x.size, bel_magnitude(divisor));
        if (x.negative)
            remainder = -remainder;
    }
    return BEL_FIX(remainder != 0 && (remainder ^ divisor) < 0 ? remainder + divisor : remainder);
}

size_t bel_integer_bits(BelValue n) {
    if (n == BEL_FIX(0))
        return 0;
    mp_limb_t spare;
    Operand x = operand(n, &spare);
    return x.size * GMP_NUMB_BITS - __builtin_clzl(x.limbs[x.size - 1]);
}

BelValue bel_integer_power(BelVM *vm, BelValue base, BelValue exponent) {
    size_t bits = bel_integer_bits(base);
    if (exponent == BEL_FIX(0))
        return BEL_FIX(1);
    if (bits <= 1)
        return bel_integer_is_odd(exponent) ? base : bel_integer_abs(vm, base);
    if (!BEL_IS_FIXNUM(exponent) ||
        (size_t)BEL_UNFIX(exponent) > (size_t)BEL_MAX_LIMBS * GMP_NUMB_BITS / (bits - 1))
        bel_out_of_memory(vm);
    size_t count = BEL_UNFIX(exponent);
    if (bits * count < GMP_NUMB_BITS) {
        int64_t power = 1;
        while (count-- > 0)
            power *= BEL_UNFIX(base);
        return bel_integer(vm, power);
    }
    BelIntegerView view;
    mpz_ptr power = mpq_numref(bel_gmp_scratch(vm, bits * count / GMP_NUMB_BITS));
    mpz_pow_ui(power, bel_integer_view(&view, base), count);
    return bel_integer_take(vm, power);
}

uint64_t bel_integer_hash(const BelVM *vm, BelValue n) {
    mp_limb_t spare;
    Operand x = operand(n, &spare);
    uint64_t hash = bel_hash_mix(vm, 0, x.negative);
    for (size_t i = 0; i < x.size; i++)
        hash = bel_hash_mix(vm, hash, x.limbs[i]);
    return hash;
}
