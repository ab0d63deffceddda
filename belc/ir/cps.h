// Converts the core language to continuation-passing style.
#ifndef BELC_CPS_H
#define BELC_CPS_H

#include "belc/ir/ir.h"

// Converts a top-level function. `global` is the name that it defines, or null, and `batch` is
// that of its step.
Function *cps_convert(Program *program, Lambda *lambda, Name *global, int batch);

// Gives a step its function, unless the evaluator is to run it.
void cps_convert_step(Program *program, Step *step);

#endif
