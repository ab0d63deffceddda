// The compiler as a whole: runs the passes over a program whose source has been added.
#ifndef BELC_COMPILE_H
#define BELC_COMPILE_H

#include "belc/emit/emit.h"

typedef enum Stage { STAGE_EXPAND, STAGE_CPS, STAGE_OPT, STAGE_CLOSURES, STAGE_C } Stage;

// Leaves the C, or the IR after an earlier stage, in `emitted->text`, which the caller frees.
// Returns false, with messages in the program, on failure.
bool compile(Program *program, Stage stage, Emitted *emitted);

// Lists each place that is left to the evaluator, and why.
void explain(Program *program, BelBuffer *text);

// Calls `work` with a stack that is deep enough for the passes, which recurse on the program, and
// with a guard for the allocations in its VM. Returns what `work` does, or false with a message.
bool with_compiler_stack(Program *program, bool (*work)(Program *program, void *context),
                         void *context);

#endif
