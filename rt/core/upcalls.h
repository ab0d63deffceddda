// The calls that go up. Each of these functions is defined in the folder named above it, and may be
// called from the folders before that one. Apart from them, a layer may call upwards only through
// rt/core/abi.h, as emitted code does: for the write barrier, and to call a Bel function.
#ifndef BEL_UPCALLS_H
#define BEL_UPCALLS_H

#include "rt/core/abi.h"
#include "rt/core/observer.h"

#include <stddef.h>

typedef enum BelOutcome {
    BEL_OUTCOME_VALUE,  // in BEL_ROOT_VALUE
    BEL_OUTCOME_ERROR,  // in BEL_ROOT_ERROR and the roots after it
    BEL_OUTCOME_EXIT,   // with control.exit_status
    BEL_OUTCOME_STOPPED // by the step budget or an interrupt
} BelOutcome;

// rt/gc

// The slow path of bel_allocate.
BelValue *bel_allocate_slowly(BelVM *vm, size_t words);

// Counts memory or another resource outside the heap towards the next major collection.
void bel_heap_pressure(BelVM *vm, size_t bytes);

// rt/control

// The halves of a pair that is not two words: a number, closure, table and so on, seen as a list.
BelValue bel_view_car(BelVM *vm, BelValue pair);
BelValue bel_view_cdr(BelVM *vm, BelValue pair);

// The primitives `xar` and `xdr`. They return `value`, or BEL_FAIL.
BelValue bel_xar(BelVM *vm, BelValue pair, BelValue value);
BelValue bel_xdr(BelVM *vm, BelValue pair, BelValue value);

// Abandons the running native, or whatever else is allocating. Bel gets the error `out-of-memory`.
_Noreturn void bel_out_of_memory(BelVM *vm);

// These take a complete stack. They may collect, and may come back by resuming its top site.
BelValue bel_poll(BelVM *vm, BelValue *sp);
BelValue bel_poll_locked(BelVM *vm, BelValue *sp);

// Serves the request of a native that gave BEL_FAIL, and collects if that is due.
BelValue bel_native_return(BelVM *vm, BelValue *sp, BelValue result);
BelValue bel_native_return_locked(BelVM *vm, BelValue *sp, BelValue result);

// Ends the innermost bel_run.
_Noreturn void bel_finish(BelVM *vm, BelOutcome outcome);

// Wakes the threads that wait for a descriptor, when a poll would not: its input has been moved to
// a buffer, or it is being closed and may be used again. Accepts -1.
void bel_thread_end_waits(BelVM *vm, int fd);

// Notes that a hook has forced a slow path. After many, the hooks are reviewed.
void bel_note_slow_hook(BelVM *vm);

// Drops what does not fit the description of its kind.
BelValue bel_tell_observer(BelVM *vm, BelInput input, BelValue value);

// rt/evaluate. `sp` is the end of a complete stack.

BelValue bel_evaluate(BelVM *vm, BelValue *sp, BelValue expression, BelValue environment);

// Applies anything to a list of values.
BelValue bel_evaluate_call(BelVM *vm, BelValue *sp, BelValue f, BelValue arguments);

// Runs a closure's source, or its list if that has been edited, and never any compiled code for it.
BelValue bel_evaluate_source(BelVM *vm, BelValue *sp, BelValue closure, BelValue arguments);

// The code of a closure that the evaluator has made, and of one that is the expander of a macro.
extern const BelCode bel_source_codes[2];

// rt/embed, which has the table of every layer's natives

// The native behind a function value, or null.
const struct BelNative *bel_native_of(BelValue f);

#endif
