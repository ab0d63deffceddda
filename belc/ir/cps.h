// The second pass: from the core language to continuation-passing style.
#ifndef BELC_CPS_H
#define BELC_CPS_H

#include "belc/ir/ir.h"

// Converts a top-level function. `global` is the name that it defines, or null, and `batch` is
// that of its step.
Function *cps_convert(Program *program, Lambda *lambda, Name *global, int batch);

#endif
