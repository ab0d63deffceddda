// Bounds the code that a very large program is compiled to, and so the work of the C compiler.
#ifndef BELC_SIZE_LIMIT_H
#define BELC_SIZE_LIMIT_H

#include "belc/base/program.h"

// Leaves to the evaluator those steps of an analysed program that are beyond the limit.
void limit_size(Program *program);

#endif
