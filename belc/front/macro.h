// Runs the program's code at compile time, where it must have no effects.
#ifndef BELC_MACRO_H
#define BELC_MACRO_H

#include "belc/front/speculate.h"

// Expands a call of `macro`, and adds to `assumptions` all that the expansion depended on. Returns
// null, or else the reason why this call must be expanded at run time. The expansion is right only
// while the guards that this adds are.
const char *macro_expand(Program *program, BelValue macro, BelValue call, Assumptions *assumptions,
                         Guards *guards, BelValue *expansion);

// Gives the program's macros a fresh budget, for the next top-level form.
void macro_start_form(Program *program);

// Notes that one of the program's macros has run away. After a few times it is no longer expanded,
// so that its cost does not grow with the number of its calls.
void macro_blame(Program *program, BelValue macro);

// Reads a form with the program's own syntax, which may not use files or commands. The value is a
// list of the form, or nil at the end. Passing any limit counts as being stopped.
BelOutcome macro_read(Program *program, BelValue stream);

// Evaluates a top-level form for the sake of its assignments to globals, and drops what it prints.
// It stops at any other effect, such as a change to a pair behind the heap's fence. Returns whether
// it came to its end.
bool macro_dry_run(Program *program, BelValue form, Budget *budget);

// Notes that an expansion depends on a name keeping its meaning.
void rely_on(Program *program, Assumptions *assumptions, Name *name);

#endif
