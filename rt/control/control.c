// The driver, which resumes frames whenever there is no C frame to return to.
#include "rt/control/control.h"

#include "rt/control/apply.h"
#include "rt/control/continuation.h"
#include "rt/control/dynamic.h"
#include "rt/control/guards/hooks.h"
#include "rt/control/thread.h"
#include "rt/core/c_stack.h"
#include "rt/core/native.h"
#include "rt/core/vm.h"
#include "rt/data/compact/closing.h"
#include "rt/platform/jump.h"

#include <stdlib.h>

enum {
    QUANTUM = 2000, // steps in a thread's turn
    STRESS_STACK_WORDS = 128,
    DEFAULT_C_STACK_BYTES = 64 << 10,
    NESTED_C_STACK_BYTES = 4 << 10, // the least that a nested run gets
    NESTING_BYTES = 32 << 10,       // how far beyond the floor the compiler's runs may start
    HOPELESS = 3                    // this many major collections over the limit end the run
};

typedef struct BelRun {
    BelJump jump;
    struct BelRun *outer;
    BelValue identity;
    size_t leeway; // how far the floor has been lowered: see make_leeway
    BelOutcome outcome;
    bool finished;
    bool only_c; // it was started by bel_try
} BelRun;

void bel_control_init(BelVM *vm, BelValue *stack) {
    BelControl *control = &vm->control;
    control->stack = vm->core.base = stack;
    control->stack_end = stack + BEL_STACK_WORDS;
    control->c_stack_bytes = DEFAULT_C_STACK_BYTES;
    control->budget = -1;
    control->turn = QUANTUM;
    vm->core.standard_places = vm->core.plain_chars_end = ~(BelValue)0;
    vm->core.atomic = vm->core.segment = vm->core.dynamic = BEL_NIL;
    vm->core.array_kind = BEL_HEADER(BEL_KIND_ARRAY, 0);
}

BelValue bel_c_stack_limit(const BelVM *vm) {
    BelValue usual = vm->core.floor - NESTING_BYTES;
    BelValue lowest = vm->control.c_stack.end + BEL_LEAF_C_STACK_BYTES;
    return usual > lowest ? usual : lowest;
}

bool bel_run_is_active(const BelVM *vm, BelValue identity) {
    const BelRun *run = vm->control.run;
    while (run && run->identity != identity)
        run = run->outer;
    return run;
}

__attribute__((noinline)) static _Noreturn void drop_c_stack(BelVM *vm) {
    BEL_TAKE_JUMP(vm->control.run->jump);
}

void bel_resume(BelVM *vm, BelValue *sp, BelValue value) {
    vm->control.sp = sp;
    vm->roots[BEL_ROOT_VALUE] = value;
    drop_c_stack(vm);
}

void bel_finish(BelVM *vm, BelOutcome outcome) {
    vm->control.run->outcome = outcome;
    vm->control.run->finished = true;
    drop_c_stack(vm);
}

static BelValue resume_call(BelVM *vm, BelValue *sp, BelValue ignored) {
    (void)ignored;
    return bel_evaluate_call(vm, sp, sp[0], sp[1]);
}

BEL_RUNTIME_SITE(call_site, resume_call, 2);

BelValue *bel_push_call(BelValue *sp, BelValue f, BelValue arguments) {
    sp[0] = f;
    sp[1] = arguments;
    sp[2] = bel_site_word(&call_site);
    return sp + 3;
}

void bel_resume_applying(BelVM *vm, BelValue *sp, BelValue f, BelValue arguments) {
    if (sp >= vm->control.stack_end)
        bel_overflow_applying(vm, sp, f, arguments);
    bel_resume(vm, bel_push_call(sp, f, arguments), BEL_NIL);
}

void bel_overflow_applying(BelVM *vm, BelValue *sp, BelValue f, BelValue arguments) {
    bel_seal_stack(vm, sp);
    bel_resume(vm, bel_push_call(vm->core.base, f, arguments), BEL_NIL);
}

static void note_out_of_memory(BelVM *vm) {
    vm->roots[BEL_ROOT_ERROR] = BEL_SYM(OUT_OF_MEMORY);
    vm->roots[BEL_ROOT_CULPRIT] = BEL_MISSING;
    vm->roots[BEL_ROOT_CONTEXT] = vm->roots[BEL_ROOT_TRACE] = BEL_NIL;
    vm->control.detail = "the heap has reached its limit";
}

static BelValue give_up(BelVM *vm, BelValue *sp, BelValue ignored) {
    (void)ignored;
    note_out_of_memory(vm);
    bel_thread_abort(vm, sp);
}

// There is no value that a handler could supply, so it must leave by a continuation.
BEL_RUNTIME_SITE(give_up_site, give_up, 0);

// A handler that runs out of memory itself would only do so again.
static BelValue signal_out_of_memory(BelVM *vm, BelValue *sp, BelValue ignored) {
    BelValue handler = bel_global_value(vm, BEL_SYM(ERR));
    if (vm->heap.over_limit >= HOPELESS || handler == bel_global_value(vm, BEL_SYM(RESCUER)))
        give_up(vm, sp, ignored);
    bel_bind(vm, BEL_SYM(RESCUER), handler);
    note_out_of_memory(vm);
    sp[0] = bel_site_word(&give_up_site);
    bel_signal(vm, sp + 1);
}

BEL_RUNTIME_SITE(out_of_memory_site, signal_out_of_memory, 0);

// The end of the stack is not known here, so its frames are lost. Handlers and cleanups are not.
void bel_out_of_memory(BelVM *vm) {
    BelControl *control = &vm->control;
    if (!control->run)
        abort(); // a caller's bug: allocation outside Bel code needs bel_try
    note_out_of_memory(vm);
    vm->heap.broken |= vm->heap.collecting;
    if (control->run->only_c || vm->heap.broken || vm->heap.pinned ||
        ++vm->heap.over_limit > 2 * HOPELESS)
        bel_finish(vm, BEL_OUTCOME_ERROR);
    bel_heap_request_major(vm);
    vm->core.base[0] = bel_site_word(&out_of_memory_site);
    bel_resume(vm, vm->core.base + 1, BEL_NIL);
}

BelValue bel_check_heap(BelVM *vm, BelValue *sp, BelValue value) {
    if (vm->core.hp <= vm->core.heap_limit)
        return value;
    if (vm->control.sampler)
        vm->control.sampler(vm, sp);
    sp[0] = value;
    if (!bel_collect(vm, sp + 1))
        signal_out_of_memory(vm, sp, value);
    if (vm->containers->closing.is_due && !vm->heap.pinned)
        bel_close_values(vm, sp + 1);
    if (vm->review.is_due && !vm->heap.pinned)
        bel_review_hooks(vm, sp + 1);
    return sp[0];
}

void bel_check_stop(BelVM *vm, BelValue *sp) {
    if (!bel_must_stop(&vm->control))
        return;
    vm->roots[BEL_ROOT_TRACE] = bel_capture(vm, sp);
    bel_finish(vm, BEL_OUTCOME_STOPPED);
}

static void refuel(BelVM *vm) {
    BelControl *control = &vm->control;
    control->quantum =
        control->budget >= 0 && control->budget < control->turn ? control->budget : control->turn;
    vm->core.fuel = control->quantum;
}

static void charge_fuel(BelVM *vm) {
    BelControl *control = &vm->control;
    BelInt spent = control->quantum - vm->core.fuel;
    if (control->budget >= 0)
        control->budget = control->budget > spent ? control->budget - spent : 0;
    refuel(vm);
}

static void end_turn(BelVM *vm, BelValue *sp, BelValue value) {
    if (vm->control.sampler)
        vm->control.sampler(vm, sp);
    charge_fuel(vm);
    bel_check_stop(vm, sp);
    bel_thread_yield(vm, sp, value);
}

// Under -O0 one C frame can reach below the floor, and its function could then never be entered. So
// every other drop of the C stack lowers the floor to where that was, and the next raises it again.
static void make_leeway(BelVM *vm) {
    BelRun *run = vm->control.run;
    BelValue usual = vm->core.floor + run->leeway;
    run->leeway = run->leeway ? 0 : usual - BEL_C_STACK;
    vm->core.floor = usual - run->leeway;
    bel_meter(vm);
}

BelValue bel_poll(BelVM *vm, BelValue *sp) {
    if (vm->core.fuel < 0)
        end_turn(vm, sp, BEL_NIL);
    // Under stress a short stack keeps each collection quick, and more sites get resumed.
    if (sp >= vm->control.stack_end ||
        (vm->heap.stress && sp - vm->core.base > STRESS_STACK_WORDS)) {
        bel_seal_stack(vm, sp);
        bel_resume(vm, vm->core.base, BEL_NIL);
    }
    if (BEL_C_STACK < vm->core.floor) {
        make_leeway(vm);
        bel_resume(vm, sp, BEL_NIL);
    }
    return bel_check_heap(vm, sp, BEL_NIL);
}

BelValue bel_poll_locked(BelVM *vm, BelValue *sp) {
    BelValue atomic = vm->core.atomic;
    vm->core.atomic = BEL_T;
    if (vm->core.fuel < 0)
        end_turn(vm, sp, BEL_NIL);
    vm->core.atomic = atomic;
    if (BEL_C_STACK < vm->core.floor) {
        vm->core.fuel++; // so that resuming cannot end the turn
        bel_resume(vm, sp, BEL_NIL);
    }

    return bel_check_heap(vm, sp, BEL_NIL);
}

BEL_INLINE BelValue resume_sealed_frames(BelVM *vm, BelValue value) {
    for (;;) {
        if (BEL_MUST_COLLECT)
            value = bel_check_heap(vm, vm->core.base, value);
        if (vm->core.segment == BEL_NIL)
            return value;
        value = bel_resume_site(vm, bel_refill_stack(vm), vm->core.base, value);
    }
}

__attribute__((noinline)) static void resume_dropped(BelVM *vm) {
    BelValue *sp = vm->control.sp;
    BelValue value = vm->roots[BEL_ROOT_VALUE];
    if (BEL_MUST_POLL)
        end_turn(vm, sp, value);
    while (sp > vm->core.base) {
        value = bel_check_heap(vm, sp, value);
        const BelSite *site = (const BelSite *)sp[-1];
        sp -= site->size + 1;
        value = bel_resume_site(vm, site, sp, value);
    }
    value = resume_sealed_frames(vm, value);
    bel_thread_end(vm, value);
    vm->roots[BEL_ROOT_VALUE] = value;
}

BelValue bel_resume_sealed(BelVM *vm, BelValue value) {
    if (!bel_c_stack_is_due(vm) && !BEL_MUST_POLL)
        value = resume_sealed_frames(vm, value);
    bel_resume(vm, vm->core.base, value);
}

// A run that returns with nothing sealed and no other thread needs no more driving.
__attribute__((noinline)) static void drive(BelVM *vm, BelRun *run, BelStart *start) {
    if (!BEL_SET_JUMP(run->jump)) {
        vm->roots[BEL_ROOT_VALUE] = start(vm, vm->core.base);
        if (vm->core.segment == BEL_NIL &&
            vm->scheduler.ready.count + vm->scheduler.waiting.count == 0)
            return;
        vm->control.sp = vm->core.base;
    }
    if (!run->finished)
        resume_dropped(vm);
    if (vm->heap.broken)
        return;
    bel_reinstate(vm, BEL_NIL);
    vm->roots[BEL_ROOT_GROUP] = BEL_NIL;
    vm->scheduler.ready.count = vm->scheduler.waiting.count = 0;
}

static inline BelOutcome start_run(BelVM *vm, BelValue identity, BelStart *start) {
    BelControl *control = &vm->control;
    if (vm->heap.broken) {
        note_out_of_memory(vm);
        return BEL_OUTCOME_ERROR;
    }
    BelRun run; // with no initializer, which would clear `jump` at some cost
    run.outer = control->run;
    run.identity = identity;
    run.leeway = 0;
    run.outcome = BEL_OUTCOME_VALUE;
    run.finished = run.only_c = false;
    control->run = &run;
    bel_meter(vm);
    drive(vm, &run, start);
    control->run = run.outer;
    return vm->heap.broken ? BEL_OUTCOME_ERROR : run.outcome;
}

// A small C stack is shared out as one of 256 KB is: an eighth for Bel's calls, and three quarters
// for a native.
static void take_c_stack(BelVM *vm, BelCStack stack) {
    size_t share = (BEL_C_STACK - stack.end) / 8, most = vm->control.c_stack_bytes;
    vm->control.c_stack = stack;
    vm->core.floor = BEL_C_STACK - (share < most ? share : most);
}

static bool may_nest(BelCStack stack) {
    size_t share = (stack.start - stack.end) / 4 * 3;
    size_t leaf = share < BEL_LEAF_C_STACK_BYTES ? share : BEL_LEAF_C_STACK_BYTES;
    return BEL_C_STACK >= stack.end + leaf + NESTED_C_STACK_BYTES;
}

__attribute__((noinline)) static BelOutcome run_nested(BelVM *vm, BelStart *start) {
    BelControl *control = &vm->control;
    BelValue *sp = control->paused;
    BelCStack c_stack = bel_c_stack(vm), outer_c_stack = control->c_stack;
    if (!may_nest(c_stack) || control->stack_end - sp < BEL_STACK_WORDS / 8) {
        bel_fail_with(vm, BEL_SYM(TOO_DEEP), "calls between C and Bel are nested too deeply",
                      BEL_MISSING);
        vm->roots[BEL_ROOT_TRACE] = BEL_NIL;
        return BEL_OUTCOME_ERROR;
    }
    BelValue identity = vm->core.run_identity;
    BelValue *base = vm->core.base;
    BelValue segment_top = vm->core.segment_top;
    BelValue floor = vm->core.floor;
    BelValue atomic = vm->core.atomic;
    BelScheduler scheduler = vm->scheduler;
    sp[0] = vm->core.segment;
    sp[1] = vm->core.dynamic;
    sp[2] = vm->roots[BEL_ROOT_GROUP];

    vm->core.base = sp + 3;
    control->paused = NULL;
    vm->core.run_identity = control->run_count += BEL_FIX(1);
    if (c_stack.start != outer_c_stack.start)
        take_c_stack(vm, c_stack);
    else if (BEL_C_STACK - NESTED_C_STACK_BYTES < floor)
        vm->core.floor = BEL_C_STACK - NESTED_C_STACK_BYTES;
    vm->scheduler = (BelScheduler){.outer = &scheduler};
    vm->roots[BEL_ROOT_GROUP] = BEL_NIL;
    bel_reinstate(vm, BEL_NIL);
    BelOutcome outcome = start_run(vm, vm->core.run_identity, start);

    bel_scheduler_free(&vm->scheduler);
    vm->scheduler = scheduler;
    vm->core.base = base;
    control->paused = sp;
    vm->core.run_identity = identity;
    vm->core.segment_top = segment_top;
    control->c_stack = outer_c_stack;
    vm->core.floor = floor;
    vm->core.segment = sp[0];
    if (!vm->heap.broken)
        bel_dynamic_switch(vm, sp[1]);
    vm->roots[BEL_ROOT_GROUP] = sp[2];
    vm->core.atomic = atomic;
    bel_meter(vm);
    return outcome;
}

BelOutcome bel_run_from(BelVM *vm, BelStart *start) {
    if (vm->control.paused)
        return run_nested(vm, start);
    BelCStack outer_c_stack = vm->control.c_stack;
    take_c_stack(vm, bel_c_stack(vm));
    refuel(vm);
    BelOutcome outcome = start_run(vm, 0, start);
    vm->control.c_stack = outer_c_stack;
    if (vm->control.budget >= 0)
        charge_fuel(vm);
    return outcome;
}

static BelValue start_callee(BelVM *vm, BelValue *sp) {
    BelValue *end = bel_push_call(sp, vm->roots[BEL_ROOT_CALLEE], vm->roots[BEL_ROOT_ARGUMENTS]);
    vm->roots[BEL_ROOT_CALLEE] = vm->roots[BEL_ROOT_ARGUMENTS] = BEL_NIL;
    bel_resume(vm, end, BEL_NIL);
}

BelOutcome bel_run(BelVM *vm, BelValue f, BelValue arguments) {
    vm->roots[BEL_ROOT_CALLEE] = f;
    vm->roots[BEL_ROOT_ARGUMENTS] = arguments;
    return bel_run_from(vm, start_callee);
}

BelOutcome bel_run_form(BelVM *vm, BelValue expression) {
    return bel_run(vm, bel_library_value(vm, "%eval"), BEL_LIST(vm, expression));
}

__attribute__((noinline)) static void
run_tried(BelVM *vm, BelRun *run, void (*action)(BelVM *vm, void *context), void *context) {
    if (!BEL_SET_JUMP(run->jump))
        action(vm, context);
}

bool bel_try(BelVM *vm, void (*action)(BelVM *vm, void *context), void *context) {
    BelRun run = {.outer = vm->control.run, .only_c = true};
    vm->control.run = &run;
    run_tried(vm, &run, action, context);
    vm->control.run = run.outer;
    return !run.finished;
}
