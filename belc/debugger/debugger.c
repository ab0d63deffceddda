// Turning the debugger on and off, and the functions by which a program reaches it.
#include "belc/debugger/debugger.h"

#include "belc/debugger/functions.h"
#include "belc/debugger/stepping.h"
#include "belc/debugger/stop.h"
#include "belc/debugger/trace.h"
#include "belc/system/signals.h"
#include "rt/control/continuation.h"
#include "rt/control/dynamic.h"
#include "rt/control/module.h"
#include "rt/control/thread.h"
#include "rt/embed/process.h"
#include "rt/report/report.h"

#include <limits.h>

// err

// An error that nothing in a loaded file handles is signalled again where `load` was called.
static bool is_handled_outside(BelVM *vm) {
    BelValue chain = vm->core.dynamic;
    bool is_handled = false;
    for (BelValue group = vm->roots[BEL_ROOT_GROUP]; group != BEL_NIL && !is_handled;
         group = bel_fields(group)[BEL_GROUP_OUTER]) {
        BelValue waiter = bel_fields(group)[BEL_GROUP_WAITER];
        bel_dynamic_switch(vm, BEL_SEGMENT(waiter)->dynamic);
        is_handled = bel_binding(vm, BEL_SYM(ERR)) != 0;
    }
    bel_dynamic_switch(vm, chain);
    return is_handled;
}

// An error in a call from C goes back to the Bel code that called C, and stops there.
static bool is_worth_a_stop(const Debugger *debugger, BelValue error) {
    BelVM *vm = debugger->vm;
    return !debugger->is_deaf && !vm->heap.pinned && !vm->core.run_identity &&
           error != BEL_SYM(OUT_OF_MEMORY) && error != bel_symbol_named(vm, "broken-pipe") &&
           !is_handled_outside(vm);
}

static BelValue handle_error(BelVM *vm, BelValue *sp, BelValue self, BelValue arguments) {
    Debugger *debugger = (Debugger *)vm->stepper;
    (void)self;
    if (!debugger || bel_list_length(vm, arguments) != 1)
        return bel_apply(vm, sp, bel_library_value(vm, "err"), arguments);
    if (debugger->has_quit)
        bel_finish(vm, BEL_OUTCOME_ERROR);
    BelValue error = bel_car(vm, arguments);
    if (!is_worth_a_stop(debugger, error))
        return bel_apply(vm, sp, bel_library_value(vm, "err"), arguments);
    if (error != vm->roots[BEL_ROOT_ERROR] || !bel_awaits_handler(bel_top_site(vm, sp)))
        bel_fail_with(vm, error, NULL, BEL_MISSING); // the program has called `err` itself
    stop_program(debugger, sp, STOP_ERROR, error);
}

static const BelCode err_code = CODE_OF_LIST(handle_error, BEL_HOST_FREE_COUNT);

// break

static BelValue take_break(BelVM *vm, BelValue *sp, BelValue self, BelValue arguments) {
    Debugger *debugger = (Debugger *)vm->stepper;
    (void)self;
    if (!debugger || debugger->is_deaf)
        return BEL_NIL;
    if (!bel_permit(vm, BEL_EFFECT_STATE))
        return bel_native_return(vm, sp, BEL_FAIL);
    stop_program(debugger, sp, STOP_BREAK, arguments);
}

static const BelCode break_code = CODE_OF_LIST(take_break, BEL_HOST_FREE_COUNT);

BelValue debugger_error_handler(const Debugger *debugger) {
    return make_function(debugger->display, &err_code, BEL_SYM(ERR));
}

// Gives a global one of those two functions, or takes it back. A value of the program's own stays.
static void offer(const Debugger *debugger, BelValue name, const BelCode *code, bool on) {
    BelVM *vm = debugger->vm;
    BelVariable *variable = bel_variable(vm, name);
    BelValue value = variable->global.value;
    if (on && value == variable->global.library)
        bel_variable_assign(vm, variable, make_function(debugger->display, code, name));
    else if (!on && BEL_IS_CLOSURE(value) && BEL_CODE(value) == code && !variable->in_globe)
        bel_variable_assign(vm, variable, variable->global.library);
}

// Compiled code

// The tier stays enabled, so that what is defined meanwhile can be compiled once the debugger is
// off. But nothing grows hot.
static void close_gates(Debugger *debugger) {
    BelVM *vm = debugger->vm;
    debugger->closed_gates = vm->tier.enabled;
    if (!debugger->closed_gates)
        return;
    bel_close_gates(vm);
    vm->tier.enabled = true;
    debugger->threshold = vm->tier.threshold;
    vm->tier.threshold = INT_MAX;
}

// If the tier has been disabled since, the program has closed the gates for good.
static void open_gates(const Debugger *debugger) {
    BelVM *vm = debugger->vm;
    if (!debugger->closed_gates || !vm->tier.enabled)
        return;
    vm->tier.threshold = debugger->threshold;
    vm->modules.closed = false;
    for (BelInstance *instance = vm->modules.newest; instance; instance = instance->next) {
        const BelModule *module = instance->module;
        for (int i = 1; i < module->slot_count && module != &bel_library_module; i++)
            if (module->slots[i].kind == BEL_SLOT_GATE)
                bel_gate_adjust(vm, instance, i, -1);
    }
}

void debugger_start(Debugger *debugger, Console *console, Display *display,
                    DocAnswerer *answer_doc) {
    *debugger =
        (Debugger){stepping_hooks, display->vm, console, display, answer_doc, .pace = PACE_FREE};
    define_trace(display);
}

void debugger_turn(Debugger *debugger, bool on) {
    BelVM *vm = debugger->vm;
    if (on == debugger_is_on(debugger))
        return;
    vm->stepper = on ? &debugger->stepper : NULL;
    offer(debugger, BEL_SYM(ERR), &err_code, on);
    offer(debugger, bel_symbol_named(vm, "break"), &break_code, on);
    if (on)
        close_gates(debugger);
    else
        open_gates(debugger);
}

void debugger_set_going(Debugger *debugger, Pace pace) {
    debugger->pace = pace;
    debugger->goal_thread = 0;
    debugger->is_resuming = debugger->has_quit = false;
    debugger->is_interrupted = false;
    atomic_store(&debugger->vm->control.interrupt, false);
}

int debugger_conclude(const Debugger *debugger, BelOutcome outcome) {
    BelVM *vm = debugger->vm;
    if (outcome != BEL_OUTCOME_STOPPED && !debugger->has_quit)
        return bel_conclude(vm, outcome);
    bel_streams_flush(vm);
    if (debugger->has_quit)
        return 1;
    BelBuffer text = {0};
    bel_buffer_add_text(&text, "\ninterrupted\n");
    bel_report_backtrace(vm, &text);
    say(vm, &text);
    return 1;
}

// Ctrl-C

static Debugger *interrupted_debugger;

static void interrupt(int number) {
    Debugger *debugger = interrupted_debugger;
    (void)number;
    if (!debugger_is_on(debugger) || debugger->is_interrupted)
        atomic_store(&debugger->vm->control.interrupt, true);
    debugger->is_interrupted = true;
}

// With no SA_RESTART, so that reading a line is interrupted too.
void debugger_catch_interrupts(Debugger *debugger) {
    interrupted_debugger = debugger;
    debugger->vm->control.interruptible = true;
    catch_signal(SIGINT, interrupt, 0);
}
