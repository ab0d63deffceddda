// Chooses how each call is made, ahead of closure conversion.
#ifndef BELC_LOWER_H
#define BELC_LOWER_H

#include "belc/ir.h"

void lower(Program *program, Function *function);

#endif
