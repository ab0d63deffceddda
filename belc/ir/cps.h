// Converts the core language to continuation-passing style.
#ifndef BELC_CPS_H
#define BELC_CPS_H

#include "belc/ir/ir.h"

// Converts a top-level function. `global` is the name that it defines, or null, and `batch` is
// that of its step.
Function *cps_convert(Program *program, Lambda *lambda, Name *global, int batch);

// Converts a function of a running VM. `global` is a name that holds it, or null. If `place` is not
// nil but (create), the code finds the function's place and not its value.
Function *cps_convert_hot(Program *program, Lambda *lambda, Name *global, BelValue place);

// Gives a step its function, unless the evaluator is to run it.
void cps_convert_step(Program *program, Step *step);

#endif
