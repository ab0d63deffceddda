// Turns top-level forms into steps, and expands them until what is known of each name settles.
#ifndef BELC_ANALYSE_H
#define BELC_ANALYSE_H

#include "belc/base/program.h"

// Returns false, with a message in the program, if the standard library is ill formed.
bool analyse_program(Program *program);

#endif
