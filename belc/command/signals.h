// Puts off the signals that end a process while there are temporary files to remove.
#ifndef BELC_SIGNALS_H
#define BELC_SIGNALS_H

#include <signal.h>
#include <stdbool.h>

typedef struct HeldSignals {
    sigset_t held;
    sigset_t before; // the mask to go back to, and to give to children
} HeldSignals;

HeldSignals hold_signals(void);

// If a signal came in the meantime, the process ends here.
void release_signals(const HeldSignals *signals);

// Waits for a child to end, and gives its status. Returns false, with errno, if it cannot. A held
// signal is passed on to the child, and stays pending.
bool await_child(const HeldSignals *signals, pid_t child, int *status);

bool is_interrupted(const HeldSignals *signals);

#endif
