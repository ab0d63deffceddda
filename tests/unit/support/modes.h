// The ways to run a program.
#ifndef TESTS_MODES_H
#define TESTS_MODES_H

#include "tests/unit/support/support.h"

// The mode `build` uses the default C compiler. These name theirs.
#define OTHER_COMPILERS "gcc-O0", "gcc-O2", "clang-O0", "clang-O2", "tcc"

// Runs a source file in the mode `run`, `exact`, `build`, `stress`, `stress-exact`, or one of those
// above. `command` has no `argv`; the rest of it applies to the program, but not to building it.
CommandResult run_in_mode(const char *name, Command command, const char *file);

#endif
