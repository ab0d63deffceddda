// What a module's forms define and bind, as far as their spelling shows. Each result is a list of
// symbols, and `holder` is a pair whose car is a top-level form.
#ifndef BEL_DEFINITIONS_H
#define BEL_DEFINITIONS_H

#include "rt/import/walk.h"

// The variables that the standard forms within a form bind.
BelValue bel_local_names(BelVM *vm, BelValue holder);

// Adds the names that a form defines to `*defined`, and the globals that it sets to `*assigned`.
void bel_add_defined_names(BelVM *vm, BelValue holder, BelValue *defined, BelValue *assigned);

// The macros that a list of forms defines, and the functions that those call as they expand.
BelValue bel_code_builders(BelVM *vm, BelValue forms);

#endif
