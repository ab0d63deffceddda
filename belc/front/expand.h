// Expands macros, resolves variables, and notes which globals are assigned or
// dynamically bound.
#ifndef BELC_EXPAND_H
#define BELC_EXPAND_H

#include "belc/base/tree.h"

// Expands a top-level function, given as (parameters . body).
Lambda *expand_function(Program *program, BelValue name, BelValue source, int position,
                        bool sealed);

// The same for a function of a running VM. With `as_place`, it is its place that is wanted.
Lambda *expand_hot_function(Program *program, BelValue name, BelValue source,
                            Surroundings *surroundings, bool as_place);

// The tree of a standard function that is written in Bel.
Lambda *expand_library_function(Program *program, Name *name);

// The macro that a top-level operator is sure to be, or BEL_UNBOUND.
BelValue expand_global_macro(Program *program, BelValue op, Assumptions *assumptions);

// Whether a global holds a macro at some time, as far as can be seen.
bool may_be_macro(Program *program, const Name *name);

// Makes a fact about a name true, and has the program expanded again if that matters.
void change_fact(Program *program, Name *name, bool *fact);

// Notes that the program may assign any value to a global.
void note_assignment(Program *program, Name *name);

#endif
