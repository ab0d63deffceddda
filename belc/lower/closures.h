// Closure conversion: afterwards each function mentions only its own variables.
#ifndef BELC_CLOSURES_H
#define BELC_CLOSURES_H

#include "belc/ir/ir.h"

typedef VECTOR(Function *) Functions;

// Adds a top-level function, and all those inside it, to `functions`.
void convert_closures(Program *program, Function *function, Functions *functions);

#endif
