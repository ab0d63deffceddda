// Writes a function's twin, in the format of bytecode/twin.h.
#ifndef BELC_TWIN_H
#define BELC_TWIN_H

#include "belc/emit/emitter.h"

// A way out of the C, and the slot in which it leaves each of the exit's values. That of its result
// is last. Constants have none.
typedef struct Departure {
    const Exit *exit;
    int *slots;
} Departure;

// What the writing of its C has found.
typedef struct Twin {
    VECTOR(Departure) departures;
    VECTOR(const Reentry *) reentries;
    int first_reentry; // its index among the `resume` labels
    int slot;
} Twin;

// `datum` gives the datum for a value.
void write_twin(Emitter *emitter, const Function *function,
                int (*datum)(void *context, BelValue value), void *context, BelBuffer *bytes);

#endif
