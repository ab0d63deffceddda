// Says what to change in a `defc` that the C compiler or the linker has refused.
#ifndef BELC_DEFC_FAULTS_H
#define BELC_DEFC_FAULTS_H

#include "belc/cc/system_cc.h"

// Call it once the program's C has failed. It adds an error to the program for each declaration
// that it can fault, and returns false.
bool blame_declarations(Program *program, const BuildOptions *options);

#endif
