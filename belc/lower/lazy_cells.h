// Puts off making the cells of variables that no closure captures.
#ifndef BELC_LAZY_CELLS_H
#define BELC_LAZY_CELLS_H

#include "belc/ir/ir.h"

// It works from the last census.
void defer_cells(Program *program, Function *function);

// In a program that uses `ccc`, gives back their cells to the variables that are assigned after a
// call of it, or of an unknown function. Each capture would have to look for them. It follows
// closure conversion.
void make_captured_cells(Program *program, Function *function);

#endif
