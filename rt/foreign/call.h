// Calls of C functions, and the finalizers that are among them.
#ifndef BEL_FOREIGN_CALL_H
#define BEL_FOREIGN_CALL_H

#include "rt/foreign/pointer.h"

// The closure that calls a function. `name` is a symbol.
BelValue bel_c_closure(BelVM *vm, BelValue name, const BelCFunction *function);

// These two follow the rules for natives. See c/finalize and c/free.
BelValue bel_c_finalize(BelVM *vm, BelValue pointer, BelValue closure);
BelValue bel_c_free(BelVM *vm, BelValue value);

#endif
