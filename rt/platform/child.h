// Starts other programs and learns how they end, whatever the process does with its signals.
#ifndef BEL_CHILD_H
#define BEL_CHILD_H

#include <spawn.h>
#include <stdatomic.h>
#include <stdbool.h>

typedef struct BelProgram {
    const char *name; // as for posix_spawnp
    char **arguments, **environment;
    const posix_spawn_file_actions_t *actions; // or null
} BelProgram;

// The program starts with no signal blocked, and does not inherit a choice to ignore SIGPIPE,
// SIGXFSZ or SIGCHLD. Returns 0 or an errno. This is for a caller that is in charge of SIGCHLD.
int bel_start_program(const BelProgram *program, pid_t *pid);

typedef struct BelChild {
    pid_t pid;    // 0 unless it has started, and has not been waited for
    pid_t keeper; // the process that waits for it in our place, or 0
    int channel;  // to the keeper
} BelChild;

// The same, for any caller.
int bel_child_start(BelChild *child, const BelProgram *program);

// Gives the status as a shell reports it: 128 plus the signal, if one ended the child. Returns 0 or
// an errno, which is EAGAIN if the child is still running and `block` is false.
int bel_child_wait(BelChild *child, bool block, int *status);

// The same, blocking. If `interrupt` is set meanwhile it ends the child, and returns ECANCELED.
int bel_child_wait_or_kill(BelChild *child, const atomic_bool *interrupt, int *status);

// Ends the child, if there still is one.
void bel_child_kill(BelChild *child);

#endif
