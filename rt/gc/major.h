// The major collection.
#ifndef BEL_MAJOR_H
#define BEL_MAJOR_H

#include "rt/core/vm.h"

// Which chunks have their survivors copied out.
typedef enum BelEvacuation {
    BEL_EVACUATE_NONE,
    BEL_EVACUATE_SPARSE,
    BEL_EVACUATE_ALL
} BelEvacuation;

// Collects the old space, and sets the heap's `old_bytes` and `live_bytes`. The nursery must be
// empty, and the stack ends at `sp`. The chunks that are freed become spares.
void bel_collect_old_space(BelVM *vm, const BelValue *sp, BelEvacuation evacuation);

#endif
