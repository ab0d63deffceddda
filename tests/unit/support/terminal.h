// Runs a command on a pseudo-terminal of 24 rows and 80 columns, and types at it. Its home is the
// scratch directory.
#ifndef TESTS_TERMINAL_H
#define TESTS_TERMINAL_H

#include "tests/unit/support/support.h"

#include <sys/types.h>

typedef struct Terminal {
    int fd;
    pid_t process;
    char *screen;
    size_t length, seen;
} Terminal;

Terminal open_terminal(const char *const *argv);

// The same for the REPL, once it has prompted.
Terminal open_repl(void);

// Waits for text that comes after all that has been waited for. Returns what came before it.
const char *await(Terminal *terminal, const char *text);

void type(const Terminal *terminal, const char *keys);

// Types, and waits for a whole line and then a prompt.
void ask(Terminal *terminal, const char *keys, const char *answer);

// Waits for the command to end with this status, and to leave the terminal as it found it.
void await_exit(Terminal *terminal, int status);

// Types Ctrl-D, and expects the status 0.
void leave_repl(Terminal *terminal);

#endif
