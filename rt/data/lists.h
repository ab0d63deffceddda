// Positions in lists.
#ifndef BEL_LISTS_H
#define BEL_LISTS_H

#include "rt/core/vm.h"

// The pair at a position in a list, from 1, or nil. The list may be circular, so a long walk also
// gives nil, and is left to the library, which can be interrupted.
BelValue bel_pair_at(BelVM *vm, BelValue list, BelInt position);

// The pair whose car is the value of the call (f list), if `f` is a position among real pairs and
// `virfns` is standard; or else nil.
static inline BelValue bel_indexed_pair(BelVM *vm, BelValue f, BelValue list) {
    BelValue pair = BEL_NIL;
    if (BEL_IS_FIXNUM(f) && vm->core.array_kind)
        BEL_NTH_PAIR(pair, f, list);
    return pair;
}

#endif
