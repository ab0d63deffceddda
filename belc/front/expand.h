// Expands macros, resolves variables, and notes which globals are assigned or
// dynamically bound.
#ifndef BELC_EXPAND_H
#define BELC_EXPAND_H

#include "belc/base/tree.h"

// Expands a top-level function, given as (parameters . body).
Lambda *expand_function(Program *program, BelValue name, BelValue source, int position,
                        bool sealed);

// The tree of a standard function that is written in Bel.
Lambda *expand_library_function(Program *program, Name *name);

// The macro that a top-level operator is sure to be, or BEL_UNBOUND.
BelValue expand_global_macro(Program *program, BelValue op, Assumptions *assumptions);

// Notes that the program may assign a global.
void note_assignment(Program *program, Name *name);

#endif
