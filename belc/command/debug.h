// `belc run --debug`.
#ifndef BELC_DEBUG_H
#define BELC_DEBUG_H

#include "belc/command/arguments.h"

// Runs a program whose forms were all left to the evaluator, and returns its exit status.
int run_with_debugger(const BelModule *program, const Arguments *arguments);

#endif
