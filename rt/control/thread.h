// Bel's threads: continuations that take turns on the VM's one stack.
#ifndef BEL_THREAD_H
#define BEL_THREAD_H

#include "rt/core/vm.h"

// The fields of a group: the threads that one `%isolate` waits for.
enum { BEL_GROUP_WAITER, BEL_GROUP_OUTER, BEL_GROUP_COUNT, BEL_GROUP_SIZE };

void bel_scheduler_free(BelScheduler *scheduler);

// Lets the next thread run, unless this one holds the lock or is alone; only then it returns.
// Otherwise the top frame gets `value` when this thread's turn comes again.
void bel_thread_yield(BelVM *vm, BelValue *sp, BelValue value);

// Carry out the requests of the same names.
_Noreturn void bel_thread_wait(BelVM *vm, BelValue *sp, int fd, double seconds);
_Noreturn void bel_thread_isolate(BelVM *vm, BelValue *sp, BelValue f);
_Noreturn void bel_thread_abort(BelVM *vm, BelValue *sp);

// The running thread has returned `value`. Goes on with another; returns if there is none.
void bel_thread_end(BelVM *vm, BelValue value);

// Ends a nested run with the error `escape`, whose context stands for a call of `continuation`.
_Noreturn void bel_escape(BelVM *vm, BelValue *sp, BelValue continuation, BelValue value);

// If `context` is that of an escape, requests its call. Otherwise returns false.
bool bel_resume_escape(BelVM *vm, BelValue context);

// Signals the error that has ended an `%isolate` or a callback. `cause` is its continuation.
_Noreturn void bel_signal_again(BelVM *vm, BelValue *sp, BelValue cause);

// If a frame passes on such an error, its cause; or else nil.
BelValue bel_thread_cause(const BelSite *site, const BelValue *frame);

#endif
