#include "belc/debugger/trace.h"

#include "belc/debugger/functions.h"
#include "rt/control/global.h"
#include "rt/evaluate/machine.h"

#include <string.h>
#include <unistd.h>

enum { DEEPEST_INDENT = 12 };

// A wrapper has the free variables of a host's function, and this one.
enum { FREE_ORIGINAL = BEL_HOST_FREE_COUNT, WRAPPER_FREE_COUNT };

// The frame of a call that is being traced.
enum { TRACED_WRAPPER, TRACED_DEPTH, TRACED_SIZE };

// Calls

static void print_line(const BelValue *traced, bool is_result, BelValue value) {
    Display *display = display_of(traced[TRACED_WRAPPER]);
    BelValue name = BEL_FREE(traced[TRACED_WRAPPER], BEL_FREE_NAME);
    int depth = (int)BEL_UNFIX(traced[TRACED_DEPTH]);
    BelBuffer text = {0};
    bel_buffer_format(&text, "%*s%d: ", 2 * (depth < DEEPEST_INDENT ? depth : DEEPEST_INDENT), "",
                      depth);
    if (is_result)
        bel_buffer_format(&text, "%s returned ", bel_symbol(display->vm, name)->name);
    display_line(display, &text, is_result ? value : bel_cons(display->vm, name, value),
                 screen_of(STDERR_FILENO).columns - (int)text.length);
    bel_buffer_add_text(&text, "\n");
    say(display->vm, &text);
}

static BelValue resume_traced(BelVM *vm, BelValue *sp, BelValue value) {
    (void)vm;
    print_line(sp, true, value);
    return value;
}

BEL_RUNTIME_SITE(traced_site, resume_traced, TRACED_SIZE);

static bool find_depth(void *depth, const BelSite *site, const BelValue *frame) {
    if (site == &traced_site)
        *(BelValue *)depth = frame[TRACED_DEPTH] + BEL_FIX(1);
    return site != &traced_site;
}

// A call that is the place in a `set` has no result, and must stay in tail position.
static BelValue call_traced(BelVM *vm, BelValue *sp, BelValue self, BelValue arguments) {
    BelValue original = BEL_FREE(self, FREE_ORIGINAL);
    if (bel_seeks_place(&(BelMachine){.vm = vm, .sp = sp}))
        bel_resume_applying(vm, sp, original, arguments);
    if (!bel_permit(vm, BEL_EFFECT_STATE))
        return bel_native_return(vm, sp, BEL_FAIL);
    sp[TRACED_WRAPPER] = self;
    sp[TRACED_DEPTH] = BEL_FIX(0);
    bel_walk_stack(vm, sp, find_depth, &sp[TRACED_DEPTH]);
    sp[TRACED_SIZE] = bel_site_word(&traced_site);
    print_line(sp, false, arguments);
    bel_resume_applying(vm, sp + TRACED_SIZE + 1, original, arguments);
}

static const BelCode wrapper_code = CODE_OF_LIST(call_traced, WRAPPER_FREE_COUNT);

// trace and untrace

static bool is_wrapper(BelValue value) {
    return BEL_IS_CLOSURE(value) && BEL_CODE(value) == &wrapper_code;
}

static bool is_traced(const BelVariable *variable) {
    return is_wrapper(variable->global.value) &&
           BEL_FREE(variable->global.value, BEL_FREE_NAME) == variable->name;
}

// The global that an argument names or is the value of, if that holds a function; or null.
static BelVariable *variable_for(BelVM *vm, BelValue argument) {
    BelValue name = BEL_IS_SYMBOL(argument) ? argument
                    : is_wrapper(argument)  ? BEL_FREE(argument, BEL_FREE_NAME)
                                            : bel_name_of(vm, argument);
    BelVariable *variable = bel_variable(vm, name);
    BelValue value = variable->global.value;
    bool is_function = value != BEL_UNBOUND && bel_function_kind(vm, value) != BEL_NIL;
    return is_function && !bel_is_hook(name) ? variable : NULL;
}

static BelValue traced_names(BelVM *vm) {
    BelValue names = BEL_NIL;
    for (const BelVariable *variable = vm->globals.newest; variable; variable = variable->next)
        if (is_traced(variable))
            names = bel_cons(vm, variable->name, names);
    return names;
}

static void wrap(Display *display, BelVariable *variable) {
    BelValue wrapper = make_function(display, &wrapper_code, variable->name);
    BEL_FREE(wrapper, FREE_ORIGINAL) = variable->global.value;
    bel_variable_assign(display->vm, variable, wrapper);
}

// Returns the names of all that are now traced, or BEL_FAIL.
static BelValue set_tracing(Display *display, BelValue arguments, bool on) {
    BelVM *vm = display->vm;
    if (!bel_permit(vm, BEL_EFFECT_ASSIGNMENT))
        return BEL_FAIL;
    for (; BEL_IS_PAIR(arguments); arguments = bel_cdr(vm, arguments)) {
        BelVariable *variable = variable_for(vm, bel_car(vm, arguments));
        if (!variable)
            return bel_fail(vm, "mistype", "only a function that has a global name can be traced",
                            bel_car(vm, arguments));
        if (on && !is_traced(variable))
            wrap(display, variable);
        else if (!on && is_traced(variable))
            bel_variable_assign(vm, variable, BEL_FREE(variable->global.value, FREE_ORIGINAL));
    }
    return traced_names(vm);
}

static BelValue trace(BelVM *vm, BelValue *sp, BelValue self, BelValue arguments) {
    return bel_native_return(vm, sp, set_tracing(display_of(self), arguments, true));
}

static BelValue untrace(BelVM *vm, BelValue *sp, BelValue self, BelValue arguments) {
    BelValue functions = arguments == BEL_NIL ? traced_names(vm) : arguments;
    return bel_native_return(vm, sp, set_tracing(display_of(self), functions, false));
}

static void define(Display *display, const char *spelling, const BelCode *code) {
    BelValue name = bel_symbol_named(display->vm, spelling);
    bel_variable_assign(display->vm, bel_variable(display->vm, name),
                        make_function(display, code, name));
}

void define_trace(Display *display) {
    static const BelCode trace_code = CODE_OF_LIST(trace, BEL_HOST_FREE_COUNT),
                         untrace_code = CODE_OF_LIST(untrace, BEL_HOST_FREE_COUNT);
    define(display, "trace", &trace_code);
    define(display, "untrace", &untrace_code);
}
