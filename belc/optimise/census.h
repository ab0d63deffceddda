// Counts the uses of every variable and continuation, and removes what has none.
#ifndef BELC_CENSUS_H
#define BELC_CENSUS_H

#include "belc/ir/ir.h"

// Returns whether it found something that gives the simplifier more to do.
bool census(const Program *program, Function *function);

#endif
