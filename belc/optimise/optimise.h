// Inlines, folds and shrinks the IR, a round at a time, until nothing changes.
#ifndef BELC_OPTIMISE_H
#define BELC_OPTIMISE_H

#include "belc/ir/ir.h"

// Optimises a top-level function, if that has not been done. The functions that it calls are
// optimised first, so that they can be inlined.
void optimise_function(Program *program, Function *function);

// Spares the calls of a recursion that would end at once. It comes after all inlining.
void look_for_base_cases(Program *program, Function *top);

// Whether this is a debug build, or BELC_VERIFY is set.
bool wants_verifier(void);

// Ends the command if the IR is being verified and a pass has left it ill formed.
void verify(Program *program, const Function *function, const char *pass);

#endif
