// The ways out of a C function to its bytecode, and back in.
#ifndef BELC_EXITS_H
#define BELC_EXITS_H

#include "belc/emit/frame.h"

// The number of the label `exitN` that leaves from here.
int exit_label(Writer *w, const Exit *exit);

// The last site's frame is to leave by this exit if it is resumed with its cells forced. `result`
// is the value that it is resumed with.
void add_diversion(Writer *w, const Exit *exit, const Var *result);

// Writes the code at those labels, and at the labels `reenterN` for the loops.
void write_exits(Writer *w);

#endif
