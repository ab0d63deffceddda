// Bel's `=`, which is bel_equal in rt/core/abi.h, and a hash that agrees with it. Neither uses more
// than a fixed amount of the C stack, and both end on circular data.
#ifndef BEL_EQUAL_H
#define BEL_EQUAL_H

#include "rt/core/hash.h"

// bel_equal, with no call for atoms and fixnums.
static inline bool bel_same(BelVM *vm, BelValue a, BelValue b) {
    return a == b || (!BEL_COMPARE_AS_WORDS(a, b) && bel_equal(vm, a, b));
}

// Neighbouring integers get neighbouring hashes, so that a run of them shares a cache line.
static inline uint32_t bel_hash_immediate(const BelVM *vm, BelValue v) {
    return (uint32_t)(bel_hash_mix(vm, bel_hash_mix(vm, 0, v >> 7), BEL_TAG(v)) + (v >> 3 & 15));
}

uint32_t bel_hash_tree(BelVM *vm, BelValue v);

// It does not depend on addresses, so it stays good across collections.
static inline uint32_t bel_hash(BelVM *vm, BelValue v) {
    bool immediate = BEL_IS_FIXNUM(v) || BEL_IS_SYMBOL(v) || BEL_IS_CHAR(v);
    return immediate ? bel_hash_immediate(vm, v) : bel_hash_tree(vm, v);
}

#endif
