// Finds mistakes in a program without running it: names that nothing defines, calls with the wrong
// number of arguments, and malformed parameter lists. It keeps quiet about whatever is in doubt.
#ifndef BELC_CHECK_H
#define BELC_CHECK_H

#include "belc/base/program.h"

// Adds a message with this label for each mistake, in the order of the source, and returns how
// many there are. It analyses the program if need be, so no pass may run after it.
int check(Program *program, const char *label, BelBuffer *messages);

#endif
