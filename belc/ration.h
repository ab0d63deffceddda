// Bounds the code that a very large program is compiled to, and so the work of the C compiler.
#ifndef BELC_RATION_H
#define BELC_RATION_H

#include "belc/program.h"

// Leaves to the evaluator those steps of a surveyed program that are beyond its ration.
void ration_steps(Program *program);

#endif
