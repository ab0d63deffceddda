// Random numbers, from Blackman and Vigna's xoshiro256**. Each VM has its own generator. Unless the
// program gives a seed, the system does, at the first use in each process.
#include "rt/core/native.h"
#include "rt/core/vm.h"
#include "rt/number/integer.h"

#include <pthread.h>
#include <time.h>
#include <unistd.h>

// SplitMix64 spreads the seed over the state, which is then never all zero.
static void set_seed(BelNumbers *numbers, uint64_t seed) {
    for (int i = 0; i < 4; i++) {
        uint64_t word = seed += 0x9E3779B97F4A7C15u;
        word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9u;
        word = (word ^ word >> 27) * 0x94D049BB133111EBu;
        numbers->random[i] = word ^ word >> 31;
    }
}

// One more than the number of forks that have led to this process. It changes only in a new child,
// which has one thread.
static unsigned generation = 1;

static void count_fork(void) {
    generation++;
}

static void watch_forks(void) {
    pthread_atfork(NULL, NULL, count_fork);
}

static uint64_t system_seed(const BelNumbers *numbers) {
    uint64_t seed;
    if (getentropy(&seed, sizeof seed) == 0)
        return seed;
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return ((uint64_t)now.tv_sec << 30) ^ (uint64_t)now.tv_nsec ^ (uintptr_t)numbers ^
           (uint64_t)getpid() << 40;
}

static void seed_from_system(BelNumbers *numbers) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, watch_forks);
    set_seed(numbers, system_seed(numbers));
    numbers->generation = generation;
}

static uint64_t rotate(uint64_t word, int bits) {
    return word << bits | word >> (64 - bits);
}

static uint64_t random_word(BelNumbers *numbers) {
    if (!numbers->seeded && numbers->generation != generation)
        seed_from_system(numbers);
    uint64_t *state = numbers->random;
    uint64_t word = rotate(state[1] * 5, 7) * 9, shifted = state[1] << 17;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = rotate(state[3], 45);
    return word;
}

// Draws as many bits as the bound has until they fall below it, so every result is as likely.
static void random_limbs(BelNumbers *numbers, mp_limb_t *limbs, const mp_limb_t *bound,
                         size_t size) {
    int unused_bits = __builtin_clzl(bound[size - 1]);
    do {
        for (size_t i = 0; i < size; i++)
            limbs[i] = random_word(numbers);
        limbs[size - 1] >>= unused_bits;
    } while (mpn_cmp(limbs, bound, size) >= 0);
}

BelValue bel_prim_coin(BelVM *vm) {
    if (!bel_permit(vm, BEL_EFFECT_STATE))
        return BEL_FAIL;
    return bel_truth(random_word(vm->numbers) >> 63);
}

BelValue bel_random(BelVM *vm, BelValue n) {
    BelValue bound = bel_integer_value(vm, n);
    if (bound == BEL_MISSING || bel_integer_compare(bound, BEL_FIX(0)) <= 0)
        return bel_fail(vm, "mistype", "rand needs a positive integer", n);
    if (!bel_permit(vm, BEL_EFFECT_STATE))
        return BEL_FAIL;
    if (BEL_IS_FIXNUM(bound)) {
        mp_limb_t limb, limit = BEL_UNFIX(bound);
        random_limbs(vm->numbers, &limb, &limit, 1);
        return BEL_FIX(limb);
    }
    size_t size = bel_bignum_size(bound);
    BelValue result = bel_bignum_start(vm, size);
    random_limbs(vm->numbers, bel_bignum_limbs(result), bel_bignum_limbs(bound), size);
    return bel_bignum_finish(result, size, false);
}

BelValue bel_seed(BelVM *vm, BelValue n) {
    BelValue seed = bel_integer_value(vm, n);
    if (seed == BEL_MISSING)
        return bel_fail(vm, "mistype", "seed needs an integer", n);
    if (!bel_permit(vm, BEL_EFFECT_STATE))
        return BEL_FAIL;
    set_seed(vm->numbers,
             BEL_IS_FIXNUM(seed) ? (uint64_t)BEL_UNFIX(seed) : bel_integer_hash(vm, seed));
    vm->numbers->seeded = true;
    return n;
}
