// The compiler as a whole: runs the passes over a program whose source has been added.
#ifndef BELC_COMPILE_H
#define BELC_COMPILE_H

#include "belc/driver/stack.h"
#include "belc/emit/emit.h"

// In the order in which they run.
typedef enum Stage {
    STAGE_EXPAND,
    STAGE_CPS,
    STAGE_OPT,
    STAGE_CLOSURES,
    STAGE_SPECIALISE,
    STAGE_C
} Stage;

// Leaves the C, or the IR after an earlier stage, in `emitted->text`, which the caller frees.
// Returns false, with messages in the program, on failure.
bool compile(Program *program, Stage last, Emitted *emitted);

#endif
