#include "rt/control/thread.h"

#include "rt/control/control.h"
#include "rt/control/dynamic.h"
#include "rt/core/native.h"
#include "rt/core/vm.h"
#include "rt/gc/heap.h"
#include "rt/io/stream.h"
#include "rt/platform/descriptor.h"

#include <limits.h>
#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <time.h>

void bel_scheduler_free(BelScheduler *scheduler) {
    free(scheduler->ready.threads);
    free(scheduler->waiting.threads);
    free(scheduler->polls);
}

static void enqueue(BelVM *vm, BelThreadQueue *queue, BelThread thread) {
    if (queue->count == queue->capacity) {
        size_t capacity = queue->capacity ? 2 * queue->capacity : 8;
        if (!bel_heap_has_room(vm, 4 * capacity * sizeof(BelThread)))
            bel_out_of_memory(vm);
        BelThread *threads = bel_reallocate(vm, NULL, capacity * sizeof(BelThread));
        for (size_t i = 0; i < queue->count; i++)
            threads[i] = *bel_thread_at(queue, i);
        free(queue->threads);
        *queue = (BelThreadQueue){threads, 0, queue->count, capacity, queue->added};
    }
    *bel_thread_at(queue, queue->count++) = thread;
    queue->added++;
}

static BelThread dequeue(BelThreadQueue *queue) {
    BelThread thread = *bel_thread_at(queue, 0);
    queue->first++;
    queue->count--;
    return thread;
}

static BelThread suspend(BelVM *vm, BelValue *sp, BelValue value) {
    return (BelThread){bel_capture(vm, sp), value, vm->roots[BEL_ROOT_GROUP], -1, -1};
}

static _Noreturn void switch_to(BelVM *vm, BelThread thread) {
    bel_reinstate(vm, thread.continuation);
    vm->roots[BEL_ROOT_GROUP] = thread.group;
    bel_meter(vm);
    if (thread.continuation == BEL_NIL)
        bel_resume_applying(vm, vm->core.base, thread.value, BEL_NIL);
    bel_resume(vm, vm->core.base, thread.value);
}

BelValue bel_spawn(BelVM *vm, BelValue f) {
    if (!bel_permit(vm, BEL_EFFECT_STATE))
        return BEL_FAIL;
    BelValue group = vm->roots[BEL_ROOT_GROUP];
    enqueue(vm, &vm->scheduler.ready, (BelThread){BEL_NIL, f, group, -1, -1});
    if (group != BEL_NIL)
        bel_fields(group)[BEL_GROUP_COUNT] += BEL_FIX(1);
    bel_meter(vm);
    return BEL_NIL;
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

// Waits until one of `polls` is ready, a signal comes, or it is time for `deadline` (unless that
// is negative).
static void poll_until(BelVM *vm, struct pollfd *polls, size_t count, double deadline) {
    double seconds = deadline < 0 ? 3600 : fmin(fmax(deadline - now(), 0), 3600);
    if (vm->control.interruptible)
        seconds = fmin(seconds, BEL_INTERRUPT_MILLISECONDS / 1e3);
    bel_poll_descriptors(polls, count, seconds);
}

static bool is_due(double deadline, double time) {
    return deadline >= 0 && deadline <= time;
}

// What the waiting threads are waiting for.
typedef struct Waits {
    int lowest_fd, highest_fd; // the second is -1 if none waits for input
    double deadline;           // the earliest, or negative
} Waits;

static Waits scan_waits(const BelThreadQueue *waiting) {
    Waits waits = {INT_MAX, -1, -1};
    for (size_t i = 0; i < waiting->count; i++) {
        const BelThread *thread = bel_thread_at(waiting, i);
        if (thread->fd >= 0 && thread->fd < waits.lowest_fd)
            waits.lowest_fd = thread->fd;
        if (thread->fd > waits.highest_fd)
            waits.highest_fd = thread->fd;
        if (thread->deadline >= 0 && (waits.deadline < 0 || thread->deadline < waits.deadline))
            waits.deadline = thread->deadline;
    }
    return waits;
}

// Fills `polls` by descriptor, from the lowest on, and returns how many there are. Threads must
// share them, because the system refuses more polls than a process may have descriptors.
static size_t list_polls(BelVM *vm, Waits waits) {
    BelScheduler *scheduler = &vm->scheduler;
    if (waits.highest_fd < 0)
        return 0;
    size_t count = (size_t)(waits.highest_fd - waits.lowest_fd) + 1;
    if (scheduler->poll_capacity < count) {
        scheduler->polls = bel_reallocate(vm, scheduler->polls, count * sizeof(struct pollfd));
        scheduler->poll_capacity = count;
    }
    for (size_t i = 0; i < count; i++)
        scheduler->polls[i] = (struct pollfd){.fd = -1, .events = POLLIN};
    for (size_t i = 0; i < scheduler->waiting.count; i++) {
        int fd = bel_thread_at(&scheduler->waiting, i)->fd;
        if (fd >= 0)
            scheduler->polls[fd - waits.lowest_fd].fd = fd;
    }
    return count;
}

// Moves the threads whose wait is over to the ready queue.
static void wake_threads(BelVM *vm, bool block) {
    BelScheduler *scheduler = &vm->scheduler;
    BelThreadQueue *waiting = &scheduler->waiting;
    Waits waits = scan_waits(waiting);
    size_t poll_count = list_polls(vm, waits);
    if (block || poll_count > 0)
        poll_until(vm, scheduler->polls, poll_count, block ? waits.deadline : 0);
    double time = now();
    for (size_t left = waiting->count; left > 0; left--) {
        BelThread thread = dequeue(waiting);
        bool readable = thread.fd >= 0 && scheduler->polls[thread.fd - waits.lowest_fd].revents;
        enqueue(vm, readable || is_due(thread.deadline, time) ? &scheduler->ready : waiting,
                thread);
    }
    scheduler->turns = scheduler->ready.count + waiting->count / 16;
}

void bel_thread_end_waits(BelVM *vm, int fd) {
    for (const BelScheduler *scheduler = &vm->scheduler; scheduler; scheduler = scheduler->outer) {
        for (size_t i = 0; i < scheduler->waiting.count; i++) {
            BelThread *thread = bel_thread_at(&scheduler->waiting, i);
            if (thread->fd == fd && fd >= 0) {
                thread->fd = -1;
                thread->deadline = 0;
            }
        }
    }
}

// Waiting threads are looked at about once in each round of the ready ones.
static void count_turn(BelVM *vm) {
    if (vm->scheduler.waiting.count > 0 && vm->scheduler.turns-- == 0)
        wake_threads(vm, false);
}

static _Noreturn void run_next(BelVM *vm) {
    count_turn(vm);
    while (vm->scheduler.ready.count == 0) {
        wake_threads(vm, true);
        bel_check_stop(vm, vm->core.base);
    }
    switch_to(vm, dequeue(&vm->scheduler.ready));
}

void bel_thread_yield(BelVM *vm, BelValue *sp, BelValue value) {
    enum { RETRY_STEPS = 7 };
    count_turn(vm);
    if (vm->scheduler.ready.count == 0)
        return;
    if (bel_is_locked(vm)) {
        // A loop that mostly holds the lock must not starve the others, so try again soon, and
        // not in step with it.
        BelInt steps = (BelInt)(vm->scheduler.retries++ % RETRY_STEPS);
        if (steps < vm->control.quantum)
            vm->core.fuel = vm->control.quantum = steps;
        return;
    }
    enqueue(vm, &vm->scheduler.ready, suspend(vm, sp, value));
    switch_to(vm, dequeue(&vm->scheduler.ready));
}

void bel_thread_wait(BelVM *vm, BelValue *sp, int fd, double seconds) {
    bel_check_stop(vm, sp);
    double deadline = seconds < 0 ? -1 : now() + seconds;
    if (bel_is_locked(vm)) {
        struct pollfd input = {.fd = fd, .events = POLLIN};
        while (!input.revents && !is_due(deadline, now())) {
            poll_until(vm, &input, 1, deadline);
            bel_check_stop(vm, sp);
        }
        bel_resume(vm, sp, BEL_NIL);
    }
    BelThread thread = suspend(vm, sp, BEL_NIL);
    thread.fd = fd;
    thread.deadline = deadline;
    enqueue(vm, &vm->scheduler.waiting, thread);
    run_next(vm);
}

void bel_thread_isolate(BelVM *vm, BelValue *sp, BelValue f) {
    BelValue waiter = bel_capture(vm, sp);
    BelValue group = bel_object(vm, BEL_KIND_VECTOR, BEL_GROUP_SIZE);
    bel_fields(group)[BEL_GROUP_WAITER] = waiter;
    bel_fields(group)[BEL_GROUP_OUTER] = vm->roots[BEL_ROOT_GROUP];
    bel_fields(group)[BEL_GROUP_COUNT] = BEL_FIX(1);
    switch_to(vm, (BelThread){BEL_NIL, f, group, -1, -1});
}

void bel_thread_end(BelVM *vm, BelValue value) {
    BelValue group = vm->roots[BEL_ROOT_GROUP];
    if (group != BEL_NIL && (bel_fields(group)[BEL_GROUP_COUNT] -= BEL_FIX(1)) == 0) {
        const BelValue *fields = bel_fields(group);
        switch_to(vm,
                  (BelThread){fields[BEL_GROUP_WAITER], value, fields[BEL_GROUP_OUTER], -1, -1});
    }
    if (vm->scheduler.ready.count + vm->scheduler.waiting.count > 0)
        run_next(vm);
}

static bool is_within(BelValue inner, BelValue group) {
    while (inner != group && inner != BEL_NIL)
        inner = bel_fields(inner)[BEL_GROUP_OUTER];
    return inner == group;
}

static void stop_group(BelVM *vm, BelThreadQueue *queue, BelValue group) {
    for (size_t left = queue->count; left > 0; left--) {
        BelThread thread = dequeue(queue);
        if (!is_within(thread.group, group))
            enqueue(vm, queue, thread);
    }
}

// The frame of an error that is on its way out of a run.
enum {
    LEAVING_ERROR,
    LEAVING_CULPRIT,
    LEAVING_CONTEXT,
    LEAVING_TRACE,
    LEAVING_DETAIL, // a static phrase's address, or the text of one that a cleanup may overwrite
    LEAVING_SIZE
};

static BelValue save_detail(BelVM *vm) {
    const char *detail = vm->control.detail;
    return detail == vm->streams->message ? bel_symbol_named(vm, detail) : BEL_FIX(detail);
}

static const char *restore_detail(BelVM *vm, BelValue saved) {
    return BEL_IS_FIXNUM(saved) ? (const char *)BEL_UNFIX(saved)
                                : bel_format_detail(vm, "%s", bel_symbol(vm, saved)->name);
}

_Static_assert(LEAVING_ERROR == 0 && LEAVING_TRACE == BEL_ROOT_TRACE - BEL_ROOT_ERROR,
               "the frame starts with an error's roots");

static BelValue leave_run(BelVM *vm, BelValue *sp, BelValue ignored);
BEL_RUNTIME_SITE(leaving_site, leave_run, LEAVING_SIZE);

static BelValue leave_run(BelVM *vm, BelValue *sp, BelValue ignored) {
    (void)ignored;
    BelValue cleanup = bel_dynamic_leave(vm, BEL_NIL);
    if (cleanup != BEL_MISSING) {
        sp[LEAVING_SIZE] = bel_site_word(&leaving_site);
        bel_resume_applying(vm, sp + LEAVING_SIZE + 1, cleanup, BEL_NIL);
    }
    for (int i = LEAVING_ERROR; i <= LEAVING_TRACE; i++)
        vm->roots[BEL_ROOT_ERROR + i] = sp[i];
    vm->control.detail = restore_detail(vm, sp[LEAVING_DETAIL]);
    bel_finish(vm, BEL_OUTCOME_ERROR);
}

static BelValue drop_cause(BelVM *vm, BelValue *sp, BelValue value) {
    (void)vm;
    (void)sp;
    return value;
}

BEL_RUNTIME_SITE(cause_site, drop_cause, 1);

BelValue bel_thread_cause(const BelSite *site, const BelValue *frame) {
    return site == &cause_site ? frame[0] : BEL_NIL;
}

void bel_signal_again(BelVM *vm, BelValue *sp, BelValue cause) {
    sp[0] = cause;
    sp[1] = bel_site_word(&cause_site);
    bel_signal(vm, sp + 2);
}

void bel_thread_abort(BelVM *vm, BelValue *sp) {
    BelValue group = vm->roots[BEL_ROOT_GROUP];
    if (group != BEL_NIL) {
        stop_group(vm, &vm->scheduler.ready, group);
        stop_group(vm, &vm->scheduler.waiting, group);
        BelValue cause = bel_capture(vm, sp);
        bel_reinstate(vm, bel_fields(group)[BEL_GROUP_WAITER]);
        vm->roots[BEL_ROOT_GROUP] = bel_fields(group)[BEL_GROUP_OUTER];
        bel_signal_again(vm, vm->core.base, cause);
    }
    vm->roots[BEL_ROOT_TRACE] = bel_capture(vm, sp);
    if (!vm->control.cleans_up)
        bel_finish(vm, BEL_OUTCOME_ERROR);
    sp = vm->core.base;
    for (int i = LEAVING_ERROR; i <= LEAVING_TRACE; i++)
        sp[i] = vm->roots[BEL_ROOT_ERROR + i];
    sp[LEAVING_DETAIL] = save_detail(vm);
    sp[LEAVING_SIZE] = bel_site_word(&leaving_site);
    bel_resume(vm, sp + LEAVING_SIZE + 1, BEL_NIL);
}

// It may be a handler that is escaping, so the error before is kept, to be the latest again.
void bel_escape(BelVM *vm, BelValue *sp, BelValue continuation, BelValue value) {
    const BelValue *error = &vm->roots[BEL_ROOT_ERROR];
    BelValue context = BEL_LIST(vm, continuation, value, save_detail(vm), error[LEAVING_ERROR],
                                error[LEAVING_CULPRIT], error[LEAVING_CONTEXT]);
    bel_fail(vm, "escape", "a continuation is leaving a call from C", BEL_MISSING);
    vm->roots[BEL_ROOT_CONTEXT] = context;
    bel_thread_abort(vm, sp);
}

bool bel_resume_escape(BelVM *vm, BelValue context) {
    if (!BEL_IS_CONS(context) || !bel_has_kind(BEL_CAR(context), BEL_KIND_CONTINUATION))
        return false;
    BelValue rest = BEL_CDR(BEL_CDR(context));
    vm->control.detail = restore_detail(vm, BEL_CAR(rest));
    for (int i = LEAVING_ERROR; i <= LEAVING_CONTEXT; i++)
        vm->roots[BEL_ROOT_ERROR + i] = BEL_CAR(rest = BEL_CDR(rest));
    vm->roots[BEL_ROOT_TRACE] = BEL_NIL;
    bel_request_apply(vm, BEL_CAR(context), BEL_LIST(vm, BEL_CAR(BEL_CDR(context))));
    return true;
}
