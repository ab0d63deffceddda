// Finds how much of the heap is alive, without moving or freeing anything.
#ifndef BEL_MEASURE_H
#define BEL_MEASURE_H

#include "rt/core/value.h"

// The bytes that a major collection would leave, or 0 if there is no memory to find out. The
// nursery must be empty, and the stack ends at `sp`.
size_t bel_measure_heap(BelVM *vm, const BelValue *sp);

#endif
