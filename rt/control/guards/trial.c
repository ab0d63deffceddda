#include "rt/control/guards/trial.h"

#include "rt/control/control.h"
#include "rt/control/global.h"
#include "rt/control/guards/guard.h"
#include "rt/core/native.h"
#include "rt/data/closure.h"
#include "rt/data/container.h"
#include "rt/data/pair.h"
#include "rt/gc/heap.h"
#include "rt/number/number.h"

enum { MOST_WATCHED = 20000, DEEPEST = 100, STEPS_OF_A_TEST = 2000 };

// Sees to it that a change to anything that can be reached from a value ends the review. A change
// to a closure's list always does.
static bool watch_all(BelTrial *trial, BelValue value, int depth) {
    BelVM *vm = trial->vm;
    for (; BEL_IS_PAIR(value) && !bel_is_native_number(value); value = bel_cdr(vm, value)) {
        if (depth == DEEPEST || ++trial->watched > MOST_WATCHED || !bel_can_snapshot(value))
            return false;
        if (bel_is_source_closure(value))
            return watch_all(trial, BEL_FREE(value, BEL_SOURCE_ENVIRONMENT), depth + 1);
        if (bel_is_plain_function(value) || bel_native_of(value))
            return true;
        if (bel_backing_pair(vm, value) != BEL_NIL)
            bel_watch_constant(vm, bel_backing_pair(vm, value));
        if (!watch_all(trial, bel_car(vm, value), depth + 1))
            return false;
    }
    return true;
}

// Whether `a` is a probe, and `b` is one of the values that it stands for.
static bool may_stand_for(const BelTrial *trial, BelValue a, BelValue b) {
    BelVM *vm = trial->vm;
    return a == trial->probe && BEL_IS_CONS(a) && BEL_CAR(a) == bel_car(vm, b) &&
           (BEL_CAR(a) != BEL_SYM(LIT) || bel_element(vm, a, 1) == bel_element(vm, b, 1));
}

static bool is_code(BelVM *vm, BelValue value) {
    return bel_is_plain_function(value) || bel_native_of(value) ||
           (BEL_IS_CONS(value) && bel_is_lit(vm, value, BEL_SYM(MAC)));
}

static BelValue observe(void *context, BelInput input, BelValue value) {
    BelTrial *trial = context;
    BelVM *vm = trial->vm;
    bool is_sound = true;
    vm->globals.observer = NULL;
    if (input == BEL_INPUT_CONTENTS) {
        is_sound = value != trial->hidden;
    } else if (input == BEL_INPUT_IDENTITY) {
        is_sound = !may_stand_for(trial, BEL_CAR(value), BEL_CDR(value)) &&
                   !may_stand_for(trial, BEL_CDR(value), BEL_CAR(value));
    } else if (input == BEL_INPUT_CONSTANT) {
        is_sound = watch_all(trial, value, 0);
    } else if (input == BEL_INPUT_GLOBAL && trial->reads_only_code &&
               !is_code(vm, bel_variable(vm, value)->global.value)) {
        is_sound = false;
    } else {
        BelVariable *variable = bel_variable(vm, value);
        variable->is_reviewed = true;
        variable->global.guarded |= input == BEL_INPUT_GLOBAL;
        is_sound = !variable->dynamic &&
                   (input == BEL_INPUT_NAME ||
                    (!variable->touched && variable->global.value == variable->global.library) ||
                    watch_all(trial, variable->global.value, 0));
    }
    if (!is_sound)
        bel_finish(vm, BEL_OUTCOME_EXIT);
    vm->globals.observer = observe;
    return value;
}

BelValue bel_trial_run(BelTrial *trial, BelValue f, BelValue arguments) {
    BelVM *vm = trial->vm;
    trial->probe = BEL_CAR(arguments);
    trial->watched = 0;
    if (!watch_all(trial, f, 0))
        return BEL_MISSING;
    vm->effect_attempted = false;
    vm->control.budget = STEPS_OF_A_TEST;
    bel_heap_fence(vm);
    bel_set_observer(vm, observe, trial);
    BelOutcome outcome = bel_run(vm, f, arguments);
    bel_set_observer(vm, NULL, NULL);
    return outcome == BEL_OUTCOME_VALUE && !vm->effect_attempted ? vm->roots[BEL_ROOT_VALUE]
                                                                 : BEL_MISSING;
}

BelValue bel_hidden_pair(const BelTrial *trial) {
    return bel_owned_pair(trial->vm, BEL_NIL, BEL_NIL, trial->hidden);
}
