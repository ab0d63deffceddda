// Catches signals, and puts off those that end a process while there are temporary files to remove.
#ifndef BELC_SIGNALS_H
#define BELC_SIGNALS_H

#include <signal.h>
#include <stdbool.h>

// The signal comes even if belc was started with it blocked. `flags` are those of sigaction.
void catch_signal(int number, void (*handler)(int), int flags);

typedef struct HeldSignals {
    sigset_t held;
    sigset_t before; // the mask to go back to
} HeldSignals;

HeldSignals hold_signals(void);

// If a signal came in the meantime, the process ends here.
void release_signals(const HeldSignals *signals);

// Waits a moment for one of some children to end. Returns its index and gives its status; or
// returns `count` if none has ended yet; or -1, with errno, if it cannot wait. A held signal is
// passed on to them all, and stays pending.
int await_children(const HeldSignals *signals, const pid_t *children, int count, int *status);

bool is_interrupted(const HeldSignals *signals);

#endif
