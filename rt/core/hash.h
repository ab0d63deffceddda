// The step from which hashes are built.
#ifndef BEL_HASH_H
#define BEL_HASH_H

#include "rt/core/vm.h"

// The seed differs from run to run, so keys cannot be chosen to collide. No order that a program
// can see depends on a hash.
static inline uint64_t bel_hash_mix(const BelVM *vm, uint64_t hash, uint64_t word) {
    __extension__ unsigned __int128 product =
        (unsigned __int128)(hash ^ word ^ vm->hash_seed) * 0x9E3779B97F4A7C15U;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

#endif
