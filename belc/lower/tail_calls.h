// Which tail calls may keep their caller's frame, so that a report can point at them.
#ifndef BELC_TAIL_CALLS_H
#define BELC_TAIL_CALLS_H

#include "belc/base/program.h"

// Whether a value is one of the library's functions, and never ends in a tail call of anything but
// another such. No loop of the program's can then run through it, and so pile up frames.
bool never_passes_on(Program *program, BelValue f);

#endif
