// Calls from C back into Bel.
//
// A callback is a nested run (see rt/control/control.h), so nothing jumps over C's frames. If it
// ends in an error, an escape or an exit, that waits until the C function has returned, and in the
// meantime no callback runs.
#ifndef BEL_CALLBACK_H
#define BEL_CALLBACK_H

#include "rt/foreign/pointer.h"

// A call of a C function that is under way. It starts zeroed.
typedef struct BelCCall {
    BelCState *state;
    struct BelCCall *outer;
    const BelCFunction *function;
    const BelPointer *loans; // one for each parameter
    BelValue *frame;         // on the Bel stack. It holds the caller's dynamic bindings.
    volatile bool is_in_c;   // and not in a callback
    struct Entry *entry;     // the callback that is running
    bool has_failed;
    bool was_stale;     // it failed by calling a callback that had ended,
    BelOutcome outcome; // or else like this
} BelCCall;

// Calls the function's thunk, while Bel is paused at `sp`. Returns `errno`.
int bel_run_c(BelCCall *call, BelValue *sp, void **cells);

// Carries on the failure of a callback, as a native would.
BelValue bel_resume_failure(const BelCCall *call, BelValue *sp);

// The region of a trampoline that calls `f`, which the caller holds; or null if all are in use.
BelRegion *bel_callback_bind(BelCType *type, BelValue f);

// Ends the callbacks to `f` that C was keeping. Returns false if there were none.
bool bel_callback_unkeep(BelCState *state, BelValue f);

#endif
