// Says what to change in a `defc` that the C compiler or the linker has refused.
#ifndef BELC_DEFC_FAULTS_H
#define BELC_DEFC_FAULTS_H

#include "belc/cc/system_cc.h"

// Call these once the program's C has failed.

// Whether the system's C compiler should be tried, since no declaration is plainly at fault.
bool is_beyond_libtcc(Program *program, const BuildOptions *options);

// Adds an error to the program for each declaration that it can fault, and returns false.
bool blame_declarations(Program *program, const BuildOptions *options, bool used_libtcc);

#endif
