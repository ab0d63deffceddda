#include "belc/command/signals.h"

#include <sys/wait.h>

static const int endings[] = {SIGHUP, SIGINT, SIGQUIT, SIGPIPE, SIGTERM};
enum { ENDING_COUNT = sizeof endings / sizeof endings[0] };

HeldSignals hold_signals(void) {
    HeldSignals signals;
    sigemptyset(&signals.held);
    sigaddset(&signals.held, SIGCHLD);
    signal(SIGCHLD, SIG_DFL); // if it were ignored, there would be no status to wait for
    for (int i = 0; i < ENDING_COUNT; i++) {
        struct sigaction action;
        if (sigaction(endings[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN)
            sigaddset(&signals.held, endings[i]);
    }
    sigprocmask(SIG_BLOCK, &signals.held, &signals.before);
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

bool await_child(const HeldSignals *signals, pid_t child, int *status) {
    int ending = 0;
    pid_t ended;
    while ((ended = waitpid(child, status, WNOHANG)) == 0) {
        int number = sigwaitinfo(&signals->held, NULL);
        if (number > 0 && number != SIGCHLD) {
            ending = number;
            kill(child, number);
        }
    }
    if (ending)
        (void)raise(ending);
    return ended == child;
}
