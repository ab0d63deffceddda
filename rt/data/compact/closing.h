// Returns open arrays and tables to their compact form. See rt/data/compact/compact.h.
#ifndef BEL_CLOSING_H
#define BEL_CLOSING_H

#include "rt/data/compact/compact.h"

void bel_note_worn_out(BelVM *vm, BelValue owner);

// Counts a use of an open value.
static inline void bel_note_open_use(BelVM *vm, BelValue owner) {
    BelValue *patience = &bel_tail_fields(owner)[BEL_TAIL_PATIENCE];
    if ((BelInt)(*patience -= BEL_FIX(1)) <= 0)
        bel_note_worn_out(vm, owner);
}

// Notes a pair of the list that is being closed, in the reverse of the order of bel_opening_pair.
void bel_note_pair(BelVM *vm, BelValue pair);

// Closes what it can of the values that have been much used. It makes a major collection, at a safe
// point whose stack ends at `sp`, and is to be called when containers->closing.is_due.
void bel_close_values(BelVM *vm, BelValue *sp);

// The heap's hooks `sweep_young` and `sweep` must call these.
void bel_closing_sweep_young(BelVM *vm);
void bel_closing_sweep(BelVM *vm);

#endif
