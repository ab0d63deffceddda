// Chooses how each call is made, ahead of closure conversion.
#ifndef BELC_CALLS_H
#define BELC_CALLS_H

#include "belc/ir/ir.h"

void lower(Program *program, Function *function);

#endif
