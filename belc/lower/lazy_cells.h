// Puts off making the cells of variables that no closure captures.
#ifndef BELC_LAZY_CELLS_H
#define BELC_LAZY_CELLS_H

#include "belc/ir/ir.h"

// It works from the last census.
void defer_cells(Program *program, Function *function);

#endif
