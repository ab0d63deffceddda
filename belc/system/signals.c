#include "belc/system/signals.h"

#include <sys/wait.h>

static const int endings[] = {SIGHUP, SIGINT, SIGQUIT, SIGPIPE, SIGTERM};
enum { ENDING_COUNT = sizeof endings / sizeof endings[0] };

void catch_signal(int number, void (*handler)(int), int flags) {
    sigaction(number, &(struct sigaction){.sa_handler = handler, .sa_flags = flags}, NULL);
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, number);
    sigprocmask(SIG_UNBLOCK, &signals, NULL);
}

// A signal that is ignored or blocked already would not end the process.
HeldSignals hold_signals(void) {
    HeldSignals signals;
    sigprocmask(SIG_BLOCK, NULL, &signals.before);
    sigemptyset(&signals.held);
    sigaddset(&signals.held, SIGCHLD);
    signal(SIGCHLD, SIG_DFL); // if it were ignored, there would be no status to wait for
    for (int i = 0; i < ENDING_COUNT; i++) {
        struct sigaction action;
        if (sigaction(endings[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN &&
            !sigismember(&signals.before, endings[i]))
            sigaddset(&signals.held, endings[i]);
    }
    sigprocmask(SIG_BLOCK, &signals.held, NULL);
    return signals;
}

void release_signals(const HeldSignals *signals) {
    sigprocmask(SIG_SETMASK, &signals->before, NULL);
}

bool is_interrupted(const HeldSignals *signals) {
    sigset_t pending;
    sigpending(&pending);
    for (int i = 0; i < ENDING_COUNT; i++)
        if (sigismember(&signals->held, endings[i]) && sigismember(&pending, endings[i]))
            return true;
    return false;
}

static int find_ended(const pid_t *children, int count, int *status) {
    for (int i = 0; i < count; i++) {
        pid_t ended = waitpid(children[i], status, WNOHANG);
        if (ended != 0)
            return ended < 0 ? -1 : i;
    }
    return count;
}

int await_children(const HeldSignals *signals, const pid_t *children, int count, int *status) {
    static const struct timespec moment = {.tv_nsec = 250000000};
    int ending = 0;
    int index;
    while ((index = find_ended(children, count, status)) == count) {
        int number = sigtimedwait(&signals->held, NULL, &moment);
        if (number < 0 && !ending)
            break;
        if (number < 0 || number == SIGCHLD)
            continue;
        ending = number;
        for (int i = 0; i < count; i++)
            kill(children[i], number);
    }
    if (ending)
        (void)raise(ending);
    return index;
}
