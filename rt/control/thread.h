// Bel's threads: continuations that take turns on the VM's one stack.
#ifndef BEL_THREAD_H
#define BEL_THREAD_H

#include "rt/core/value.h"

typedef struct BelThread {
    BelValue continuation; // nil if it has not started
    BelValue value;        // for the continuation, or else the function to call
    BelValue group;
    int fd;          // what it waits for, if it does
    double deadline; // or negative
} BelThread;

// A ring.
typedef struct BelThreadQueue {
    BelThread *threads;
    size_t first, count, capacity;
    size_t added; // since the last collection; only so many, at the end, can hold young values
} BelThreadQueue;

typedef struct BelScheduler {
    BelThreadQueue ready;
    BelThreadQueue waiting;
    size_t turns;               // until the waiting threads are next looked at
    size_t retries;             // turns that could not end because of the lock
    struct BelScheduler *outer; // of the bel_run around this one
    struct pollfd *polls;
    size_t poll_capacity;
} BelScheduler;

static inline BelThread *bel_thread_at(const BelThreadQueue *queue, size_t i) {
    return &queue->threads[(queue->first + i) & (queue->capacity - 1)];
}

void bel_scheduler_free(BelScheduler *scheduler);

// Lets the next thread run, unless this one holds the lock or is alone; only then it returns.
// Otherwise the top frame gets `value` when this thread's turn comes again.
void bel_thread_yield(BelVM *vm, BelValue *sp, BelValue value);

// Carry out the requests of the same names.
_Noreturn void bel_thread_wait(BelVM *vm, BelValue *sp, int fd, double seconds);
_Noreturn void bel_thread_isolate(BelVM *vm, BelValue *sp, BelValue f);
_Noreturn void bel_thread_abort(BelVM *vm, BelValue *sp);

// Wakes the threads that wait for a descriptor, when a poll would not: its input has been moved to
// a buffer, or it is being closed and may be used again. Accepts -1.
void bel_thread_end_waits(BelVM *vm, int fd);

// The running thread has returned `value`. Goes on with another; returns if there is none.
void bel_thread_end(BelVM *vm, BelValue value);

// If a frame passes on an error that ended an `%isolate`, that error's continuation; or else nil.
BelValue bel_thread_cause(const BelSite *site, const BelValue *frame);

#endif
