// Finding and reading global variables. Assignment is in rt/control/global.h.
#ifndef BEL_VARIABLE_H
#define BEL_VARIABLE_H

#include "rt/core/state.h"

void bel_globals_free(BelVM *vm);

// Returns the variable for a symbol, making an unbound one if need be.
BelVariable *bel_variable(BelVM *vm, BelValue name);

// The dynamic or else global value of a name, or BEL_UNBOUND.
BelValue bel_global_value(BelVM *vm, BelValue name);

// The library's value for a name, or BEL_UNBOUND.
BelValue bel_library_value(BelVM *vm, const char *name);

// Gives a name its meaning in the library. Unless it starts with `%`, programs see it too.
void bel_library_define(BelVM *vm, BelValue name, BelValue value);

// Whether a hook may differ from what the library made.
bool bel_is_touched(BelVM *vm, BelValue hook);

#endif
