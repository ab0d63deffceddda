// Sets the running program aside, so that the compiler can work in its VM.
#ifndef BEL_SUSPEND_H
#define BEL_SUSPEND_H

#include "rt/core/vm.h"

// Collects, at a safe point whose stack ends at `sp`, and calls `work` with the heap pinned. That
// may make runs of its own, which see none of the program's frames, threads or dynamic bindings,
// and in which only the evaluator runs the program's functions. `work` may be abandoned by
// bel_finish, as it is if memory runs out. Then this returns false.
bool bel_suspend(BelVM *vm, BelValue *sp, void (*work)(BelVM *vm, void *context), void *context);

#endif
