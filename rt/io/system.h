// Starting other programs.
#ifndef BEL_SYSTEM_H
#define BEL_SYSTEM_H

#include <spawn.h>

// As posix_spawnp, and `actions` may be null. The child does not inherit a host's choice to ignore
// SIGPIPE and SIGXFSZ.
int bel_start_program(pid_t *child, const char *program, const posix_spawn_file_actions_t *actions,
                      char **arguments, char **environment);

// A status from waitpid as a shell reports it: 128 plus the signal, if one ended the child.
int bel_shell_status(int status);

#endif
