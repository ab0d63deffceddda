// A child's status is lost if the process ignores SIGCHLD, or collects every child in a handler.
// How a host treats signals is not ours to change, so then a copy of the process, the keeper,
// starts the program, waits for it and reports:
//
//     keeper to us    an errno or 0, and the pid; later, the status
//     us to keeper    the end of the stream, after which the pid may be used again
#include "rt/platform/child.h"

#include "rt/platform/descriptor.h"
#include "rt/platform/kernel.h"

#include <errno.h>
#include <signal.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

int bel_start_program(const BelProgram *program, pid_t *pid) {
    posix_spawnattr_t attributes;
    int error = posix_spawnattr_init(&attributes);
    if (error)
        return error;
    sigset_t signals;
    sigemptyset(&signals);
    posix_spawnattr_setsigmask(&attributes, &signals);
    sigaddset(&signals, SIGPIPE);
    sigaddset(&signals, SIGXFSZ);
    sigaddset(&signals, SIGCHLD);
    posix_spawnattr_setsigdefault(&attributes, &signals);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);
    error = posix_spawnp(pid, program->name, program->actions, &attributes, program->arguments,
                         program->environment);
    posix_spawnattr_destroy(&attributes);
    return error;
}

// Returns the status, or a negated errno.
static int await_process(pid_t pid, int options) {
    siginfo_t ending = {0};
    while (waitid(P_PID, (id_t)pid, &ending, WEXITED | options) != 0)
        if (errno != EINTR)
            return -errno;
    return !ending.si_pid ? -EAGAIN : ending.si_status + (ending.si_code == CLD_EXITED ? 0 : 128);
}

// The keeper

typedef struct Beginning {
    int error;
    pid_t pid;
} Beginning;

// A host that blocks the signal may be reading it from a descriptor, or in another thread.
static bool needs_keeper(void) {
    struct sigaction action;
    sigset_t blocked;
    sigaction(SIGCHLD, NULL, &action);
    pthread_sigmask(SIG_BLOCK, NULL, &blocked);
    return action.sa_handler != SIG_DFL || action.sa_flags & SA_NOCLDWAIT ||
           sigismember(&blocked, SIGCHLD);
}

static _Noreturn void keep_program(const BelProgram *program, int channel) {
    sigaction(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
    Beginning beginning = {0};
    beginning.error = bel_start_program(program, &beginning.pid);
    bel_close_all_but(channel);
    bel_write_all(channel, &beginning, sizeof beginning, NULL);
    if (!beginning.error) {
        int status = await_process(beginning.pid, WNOWAIT);
        bel_write_all(channel, &status, sizeof status, NULL);
        bel_read_some(channel, &status, 1);
        await_process(beginning.pid, 0);
    }
    _exit(0);
}

// None of the host's handlers may run in the keeper. Returns its pid, or a negated errno.
static pid_t fork_keeper(const BelProgram *program, int channel) {
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pid_t keeper = fork();
    if (keeper == 0)
        keep_program(program, channel);
    keeper = keeper < 0 ? -errno : keeper;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return keeper;
}

static void forget_child(BelChild *child) {
    if (child->keeper) {
        shutdown(child->channel, SHUT_WR);
        close(child->channel);
        await_process(child->keeper, 0);
    }
    *child = (BelChild){0};
}

static int start_kept(BelChild *child, const BelProgram *program) {
    int ends[2], error = bel_make_channel(ends);
    if (error)
        return error;
    pid_t keeper = fork_keeper(program, ends[1]);
    close(ends[1]);
    if (keeper < 0) {
        close(ends[0]);
        return -keeper;
    }
    Beginning beginning = {.error = ECHILD};
    bel_read_some(ends[0], &beginning, sizeof beginning);
    *child = (BelChild){beginning.pid, keeper, ends[0]};
    return beginning.error;
}

// Any child

int bel_child_start(BelChild *child, const BelProgram *program) {
    *child = (BelChild){0};
    int error =
        needs_keeper() ? start_kept(child, program) : bel_start_program(program, &child->pid);
    if (error)
        forget_child(child);
    return error;
}

int bel_child_wait(BelChild *child, bool block, int *status) {
    int result = -ECHILD;
    if (!child->keeper)
        result = await_process(child->pid, block ? 0 : WNOHANG);
    else if ((block ? bel_read_some : bel_read_ready)(child->channel, &result, sizeof result) ==
             -EAGAIN)
        result = -EAGAIN;
    if (result != -EAGAIN)
        forget_child(child);
    if (result >= 0)
        *status = result;
    return result < 0 ? -result : 0;
}

// The pauses grow slowly, so that a short command is not made much longer.
int bel_child_wait_or_kill(BelChild *child, const atomic_bool *interrupt, int *status) {
    const double growth = 1.125, longest = BEL_INTERRUPT_MILLISECONDS / 1000.0;
    double pause = 50e-6;
    while (!atomic_load(interrupt)) {
        int error = bel_child_wait(child, false, status);
        if (error != EAGAIN)
            return error;
        bel_poll_descriptors(NULL, 0, pause);
        pause = pause * growth < longest ? pause * growth : longest;
    }
    bel_child_kill(child);
    return ECANCELED;
}

// A program that has changed its user cannot be killed, and is left to run.
void bel_child_kill(BelChild *child) {
    int status;
    if (child->pid && kill(child->pid, SIGKILL) == 0)
        bel_child_wait(child, true, &status);
    if (child->keeper)
        kill(child->keeper, SIGKILL);
    forget_child(child);
}
