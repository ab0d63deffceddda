// Finds faults in a program without running it, and keeps quiet about whatever is in doubt.
//
// A mistake is sure to fail if it is reached, as a name that nothing defines is. A warning is about
// good Bel that is unlikely to mean what its author thinks, such as "hello\n".
#ifndef BELC_CHECK_H
#define BELC_CHECK_H

#include "belc/base/program.h"

typedef enum CheckPurpose {
    CHECK_ALONE,    // mistakes are errors, and the files may be several programs
    CHECK_FOR_BUILD // mistakes are warnings too
} CheckPurpose;

// Adds a message for each mistake and warning, in the order of the source, and returns how many
// mistakes there are. It analyses the program if need be, so no pass may run after it.
int check(Program *program, CheckPurpose purpose, BelBuffer *messages);

#endif
