// The chain of `dyn` and `after` forms in force. It is immutable, so continuations share it.
// Binding is shallow: each global also points at its innermost binding in the current chain.
#ifndef BEL_DYNAMIC_H
#define BEL_DYNAMIC_H

#include "rt/core/value.h"

// The innermost (variable . value), or 0.
BelValue bel_binding(BelVM *vm, BelValue variable);

// Whether the running thread shuts out the others.
bool bel_is_locked(BelVM *vm);

// Makes `chain` current, with no cleanups.
void bel_dynamic_switch(BelVM *vm, BelValue chain);

// Gives an empty chain the bindings that are in force in another, and none of its cleanups.
void bel_dynamic_inherit(BelVM *vm, BelValue chain);

// Leaves the forms that are not part of `chain`, up to and including the first `after`, and
// returns its cleanup; or, if there is none, BEL_MISSING.
BelValue bel_dynamic_leave(BelVM *vm, BelValue chain);

#endif
