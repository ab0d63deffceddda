// Positions in lists.
#ifndef BEL_LISTS_H
#define BEL_LISTS_H

#include "rt/core/value.h"

// The pair at a position in a list, from 1, or nil. The list may be circular, so a long walk also
// gives nil, and is left to the library, which can be interrupted.
BelValue bel_pair_at(BelVM *vm, BelValue list, BelInt position);

#endif
