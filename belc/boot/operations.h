// Writes the interpreter's operations for the primitives, so that each primitive is defined once.
#ifndef BELC_OPERATIONS_H
#define BELC_OPERATIONS_H

#include <stdio.h>

// Each is OPERATION(primitive, variant, statements). See tier/interpret.c.
void write_operations(FILE *out);

#endif
