// belc: compiles Bel to an executable, to memory, or to C.
#include "belc/command/arguments.h"

#include <malloc.h>
#include <signal.h>

int main(int argc, char **argv) {
#ifdef M_ARENA_MAX
    mallopt(M_ARENA_MAX, 1); // the compiler's thread would otherwise reserve a heap of its own
#endif
    signal(SIGPIPE, SIG_DFL); // a closed pipe ends the command quietly, whatever started it
    signal(SIGXFSZ, SIG_IGN); // a limit on the size of files is reported as a full disk is
    bel_make_stdio_wait();
    bel_set_standard_floats(&(BelFloatMode){0});
    Arena arena = {0};
    Arguments arguments;
    int status = parse_arguments(&arena, argc, argv, &arguments);
    if (status == STATUS_GO_ON)
        status = arguments.perform(&arguments);
    arena_free(&arena);
    return status;
}
