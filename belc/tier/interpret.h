// The bytecode interpreter. Calls between routines stay within it, and take no C stack.
#ifndef BELC_INTERPRET_H
#define BELC_INTERPRET_H

#include "belc/bytecode/bytecode.h"

// Fills in the C functions by which a routine is called and resumed.
void set_entries(Routine *routine, Signature signature);

#endif
