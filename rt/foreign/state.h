// What a VM knows of C. It is made when first needed, and ends with the VM.
#ifndef BEL_FOREIGN_STATE_H
#define BEL_FOREIGN_STATE_H

#include "rt/core/vm.h"

typedef struct BelCState {
    BelVM *vm;
    struct BelLasting *lasting;
    struct BelCType *types;
    struct BelCCall *call;   // the innermost that is under way
    bool has_callbacks;      // some type is a callback's
    BelFloatMode float_mode; // C's own, while Bel runs
    // See region.h.
    struct BelRegion *newest;
    struct BelRegion *closing;   // those that have yet to let go of what they hold
    struct BelRegion *elsewhere; // stands for all the memory that Bel does not own
    void *index;                 // a tree, by address, of the regions that Bel owns
    bool is_closing;
    bool has_lent; // C may use some of Bel's memory after the VM has ended
} BelCState;

BelCState *bel_c_state(BelVM *vm);

// Zeroed memory, and a copy of some text, that last as long as the VM.
void *bel_c_lasting(BelCState *state, size_t size);
const char *bel_c_lasting_text(BelCState *state, const char *text);

#endif
