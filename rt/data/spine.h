// An index of the long lists in which a program asks for positions, so that they need not be
// walked. It is a cache: any of it may be dropped, and nothing here fails or collects.
#ifndef BEL_SPINE_H
#define BEL_SPINE_H

#include "rt/core/vm.h"

// Follows `*steps` cdrs, or as many as belong to real pairs. Returns where it stopped, and leaves
// in
// `*steps` how many remain.
BelValue bel_spine_follow(BelVM *vm, BelValue list, size_t *steps);

// A list that has more real pairs than this is circular.
size_t bel_longest_spine(const BelVM *vm);

// Must be called before writing to a cdr that has BEL_WATCH_SPINE.
void bel_spine_cut(BelVM *vm, BelValue pair);

// Drops the whole index, once the heap has ended its watches.
void bel_spines_forget(BelVM *vm);

#endif
