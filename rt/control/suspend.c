#include "rt/control/suspend.h"

#include "rt/control/control.h"
#include "rt/control/dynamic.h"
#include "rt/control/global.h"
#include "rt/control/module.h"
#include "rt/control/thread.h"
#include "rt/data/datum.h"
#include "rt/gc/heap.h"

#include <string.h>

enum { SAVED_ROOTS = BEL_ROOT_HOLDER + 1, C_STACK_BYTES = 4 << 10 };

// Nothing moves while the heap is pinned, so the values can be kept here.
typedef struct Saved {
    BelValue roots[SAVED_ROOTS];
    BelControl control;
    BelCore core;
    BelScheduler scheduler;
    unsigned refused_effects;
    bool effect_attempted;
} Saved;

// The side stack lies above the end of the usual one, which is what an open gate holds. So on it
// all gates count as closed, but for the library's, which is moved.
static void move_stack_end(BelVM *vm, BelValue *end) {
    vm->control.stack_end = end;
    *bel_slot(vm, bel_instance_of(vm, &bel_library_module)->base) = (BelValue)end;
}

static void set_aside(BelVM *vm, Saved *saved) {
    BelControl *control = &vm->control;
    memcpy(saved->roots, vm->roots, sizeof saved->roots);
    memcpy(&saved->control, control, BEL_CONTROL_STATE_BYTES);
    saved->core = vm->core;
    saved->scheduler = vm->scheduler;
    saved->refused_effects = vm->refused_effects;
    saved->effect_attempted = vm->effect_attempted;

    vm->core.base = control->stack + BEL_STACK_WORDS + BEL_FRAME_WORDS;
    move_stack_end(vm, vm->core.base + BEL_SIDE_STACK_WORDS);
    control->paused = NULL;
    control->c_stack_bytes = C_STACK_BYTES;
    vm->core.run_identity = 0;
    control->cleans_up = false;
    control->sampler = NULL;
    vm->scheduler = (BelScheduler){0};
    vm->roots[BEL_ROOT_GROUP] = BEL_NIL;
    vm->tier.suspended = true;
    bel_reinstate(vm, BEL_NIL);
}

static void bring_back(BelVM *vm, const Saved *saved) {
    bel_set_observer(vm, NULL, NULL);
    bel_dynamic_switch(vm, saved->core.dynamic);
    bel_scheduler_free(&vm->scheduler);
    vm->scheduler = saved->scheduler;
    memcpy(vm->roots, saved->roots, sizeof saved->roots);
    memcpy(&vm->control, &saved->control, BEL_CONTROL_STATE_BYTES);
    move_stack_end(vm, saved->control.stack_end);
    vm->core.base = saved->core.base;
    bel_enter_segment(vm, saved->core.segment, saved->core.segment_top);
    vm->core.run_identity = saved->core.run_identity;
    vm->core.floor = saved->core.floor;
    vm->core.fuel = saved->core.fuel;
    vm->core.atomic = saved->core.atomic;
    vm->core.place_key = saved->core.place_key;
    vm->refused_effects = saved->refused_effects;
    vm->effect_attempted = saved->effect_attempted;
    vm->heap.quota = 0;
    vm->heap.fence = (BelCursor){0};
    vm->tier.suspended = false;
}

bool bel_suspend(BelVM *vm, BelValue *sp, void (*work)(BelVM *vm, void *context), void *context) {
    Saved saved;
    bel_heap_pin(vm, sp);
    set_aside(vm, &saved);
    bool done = bel_try(vm, work, context);
    bring_back(vm, &saved);
    bel_heap_unpin(vm);
    bel_meter(vm);
    return done;
}
