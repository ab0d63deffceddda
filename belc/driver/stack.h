// Runs the compiler on a C stack of its own.
#ifndef BELC_STACK_H
#define BELC_STACK_H

#include "belc/base/program.h"

// Calls `work` with a stack that is deep enough for the passes, which recurse on the program, and
// with a guard for the allocations in its VM. Returns what `work` does, or false with a message.
bool with_compiler_stack(Program *program, bool (*work)(Program *program, void *context),
                         void *context);

#endif
