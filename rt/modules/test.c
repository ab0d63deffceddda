// The natives of stdlib/modules/test.bel.
#include "rt/import/standard.h"

#include <limits.h>
#include <signal.h>
#include <unistd.h>

// Has the process ended by SIGALRM after so many seconds, unless this is called again. 0 is never.
static BelValue set_alarm(BelVM *vm, BelValue seconds) {
    if (!bel_permit(vm, BEL_EFFECT_SYSTEM))
        return BEL_FAIL;
    if (!BEL_IS_FIXNUM(seconds) || BEL_UNFIX(seconds) < 0 || BEL_UNFIX(seconds) > INT_MAX)
        return bel_fail(vm, "mistype", "a time limit is a whole number of seconds", seconds);
    sigset_t only_alarm;
    sigemptyset(&only_alarm);
    sigaddset(&only_alarm, SIGALRM);
    sigprocmask(SIG_UNBLOCK, &only_alarm, NULL);
    signal(SIGALRM, SIG_DFL);
    alarm((unsigned)BEL_UNFIX(seconds));
    return BEL_NIL;
}

BEL_MODULE_NATIVES(test, BEL_MODULE_NATIVE("%alarm", set_alarm, 1));
