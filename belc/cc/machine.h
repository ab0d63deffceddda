// Explains a build that failed because the C compiler and the runtime are for different machines.
#ifndef BELC_MACHINE_H
#define BELC_MACHINE_H

#include "belc/cc/build.h"

// Complains if that is so, and otherwise says nothing.
void blame_machine(Build *build, const Words *compiler, const char *runtime);

#endif
