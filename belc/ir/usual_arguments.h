// Finds the parameters for which a whole program only ever passes one named function.
#ifndef BELC_USUAL_ARGUMENTS_H
#define BELC_USUAL_ARGUMENTS_H

#include "belc/base/tree.h"

// Sets `usual` in the variables of top-level functions.
void find_usual_arguments(Program *program);

#endif
