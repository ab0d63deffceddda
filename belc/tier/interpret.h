// The bytecode interpreter. Calls between routines stay within it, and take no C stack.
#ifndef BELC_INTERPRET_H
#define BELC_INTERPRET_H

#include "belc/bytecode/bytecode.h"

// Fills in the C functions by which a routine is called and resumed.
void set_entries(Routine *routine, Signature signature);

// Runs a frame whose registers are set. If `follows_native`, the instruction at `pc` is the call of
// a native that has been made, and its result is in place.
BelValue go_on(BelVM *vm, BelValue *fp, const Code *pc, bool follows_native);

#endif
