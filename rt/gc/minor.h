// The minor collection.
#ifndef BEL_MINOR_H
#define BEL_MINOR_H

#include "rt/core/value.h"

// Promotes all that is alive in the nursery, and returns how many words the old space has gained.
// The stack ends at `sp`.
size_t bel_collect_nursery(BelVM *vm, const BelValue *sp);

#endif
