// The evaluator's cache of the expansions of standard macros, keyed by the address of the call. It
// lies below the evaluator because an edit of a macro must empty it.
#ifndef BEL_EXPANSIONS_H
#define BEL_EXPANSIONS_H

#include "rt/core/vm.h"

// Returns BEL_MISSING if there is none.
BelValue bel_expansion_find(BelVM *vm, BelValue call, BelValue macro);
void bel_expansion_store(BelVM *vm, BelValue call, BelValue macro, BelValue expansion);

void bel_expansions_forget(BelVM *vm);

// The heap's `visit_weak` hook.
void bel_expansions_move(BelVM *vm, void (*visit)(void *context, BelValue *slot), void *context);

void bel_expansions_free(BelVM *vm);

#endif
