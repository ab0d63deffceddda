// A VM that has a process to itself: that of a compiled program, or of the REPL.
#ifndef BEL_PROCESS_H
#define BEL_PROCESS_H

#include "rt/control/control.h"

#include <signal.h>

enum { BEL_BROKEN_PIPE_STATUS = 128 + SIGPIPE };

// Returns an exit status.
typedef int BelProcessWork(BelVM *vm, void *context);

// Makes a VM as the environment and a module's `flags` ask, and calls `work` inside bel_try. The
// process should end afterwards, since not all of the VM's memory is freed.
int bel_run_process(int flags, int argc, char **argv, BelProcessWork *work, void *context);

// Flushes the streams after a run, reports any failure, and returns the exit status for it.
int bel_conclude(BelVM *vm, BelOutcome outcome);

#endif
