// Executable memory for libtcc, which exits if it cannot have any.
#ifndef BELC_CODE_MEMORY_H
#define BELC_CODE_MEMORY_H

#include "belc/base/program.h"

// A process may be forbidden to make memory executable, as by systemd's MemoryDenyWriteExecute.
bool can_run_new_code(void);

// Sets the options for C that goes to libtcc. If no new code can run, every form is left to the
// evaluator and its bytecode tier. The C is then data alone, unless the program calls C.
void prepare_for_libtcc(Options *options);

// The Makefile makes libtcc call this in place of mprotect.
int protect_for_libtcc(void *start, size_t bytes, int protection);

#endif
