// Chooses how each call is made: directly, through a closure, or with a list of arguments. It also
// puts the lock of an assignment round the calls within it.
#ifndef BELC_CALLS_H
#define BELC_CALLS_H

#include "belc/ir/ir.h"

void lower_calls(Program *program, Function *function);

#endif
