// The evaluator: runs any Bel expression exactly, on the same stack as compiled code. Its
// entries, bel_evaluate and bel_evaluate_call, are in rt/core/upcalls.h.
#ifndef BEL_EVALUATE_H
#define BEL_EVALUATE_H

#include "rt/data/pair.h"

// Whether a parameter list is well formed.
bool bel_is_pattern(BelVM *vm, BelValue pattern);

#endif
