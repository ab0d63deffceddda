// The notes of `--explain`.
#ifndef BELC_EXPLAIN_H
#define BELC_EXPLAIN_H

#include "belc/base/program.h"

// Lists the costs of Bel's dynamic features that can be foreseen in a program that has been
// compiled, in the order of the source.
void explain(Program *program, BelBuffer *text);

#endif
