#include "belc/front/macro.h"

#include "belc/front/defc.h"
#include "rt/core/native.h"
#include "rt/data/pair.h"
#include "rt/number/number.h"

enum { MOST_NEW_PAIRS = 1000000, MOST_OVERRUNS = 3 };
// A program with so many runaways gets the reduced budget, and then none.
enum { SOME_RUNAWAYS = 6, MOST_RUNAWAYS = 60 };
enum { EVERY_EFFECT = BEL_EFFECT_STATE | BEL_EFFECT_SYSTEM | BEL_EFFECT_ASSIGNMENT };

// Nothing is collected at compile time, so garbage counts too.
static const Budget MACRO_BUDGET = {4000000, 32 << 20};
static const Budget REDUCED_BUDGET = {250000, 2 << 20};
static const Budget READER_BUDGET = {50000000, 512 << 20};

static Budget full_budget(Program *program) {
    return program->options.in_vm ? front_of(program)->most : MACRO_BUDGET;
}

// What is noticed while a macro runs.
typedef struct Watch {
    Program *program;
    Assumptions *assumptions;
    Guards *guards;
    BelValue constants; // a list,
    Map seen;           // and a set
    bool hooks_change;  // it consults one that the program may change
    const char *objection;
} Watch;

void rely_on(Program *program, Assumptions *assumptions, Name *name) {
    name->relied_on = name->mentioned = true;
    assume(program, assumptions, name,
           name->definition ? BEL_ASSUME_DEFINED + name->definition->index : BEL_ASSUME_LIBRARY);
}

// Whether a guard can vouch for a variable that may change.
static bool speculate_on(const Watch *watch, Name *name, bool global) {
    if (!global)
        guard_lexical(watch->program, watch->guards, name);
    return !global || guard_value(watch->program, watch->guards, name);
}

// The macro is stopped at once, or it might change a value that no guard can watch.
static _Noreturn void object(Watch *watch, const char *objection) {
    watch->objection = objection;
    bel_finish(watch->program->vm, BEL_OUTCOME_EXIT);
}

static void observe_variable(Watch *watch, BelValue symbol, bool global) {
    Program *program = watch->program;
    if (symbol == BEL_SYM(VMARK) || (bel_is_hook(symbol) && !global))
        return;
    Name *name = program_name(program, symbol);
    name->relied_on = true;
    if (name->dynamic || (global && name_meaning(name) == MEANING_VARIABLE)) {
        if (!speculate_on(watch, name, global))
            object(watch,
                   arena_format(program->arena, "the macro reads %s, which may change at run time",
                                program_spelling(program, symbol)));
    } else if (global) {
        rely_on(program, watch->assumptions, name);
    } else {
        assume(program, watch->assumptions, name, BEL_ASSUME_LEXICAL);
    }
}

// Macros run with the library's own hooks. `tem` changes its table in place, which no gate notices.
static void observe_hook(Watch *watch, BelValue symbol) {
    Name *name = program_name(watch->program, symbol);
    name->relied_on = true;
    if (name->assigned || name->dynamic || symbol == BEL_SYM(TEMPLATES))
        watch->hooks_change = true;
    else
        assume(watch->program, watch->assumptions, name, BEL_ASSUME_LIBRARY);
}

static void observe_constant(Watch *watch, BelValue pair) {
    Program *program = watch->program;
    if (map_get(&watch->seen, pair) || program_name_holding(program, pair))
        return;
    map_set(program->arena, &watch->seen, pair, 1);
    watch->constants = bel_cons(program->vm, pair, watch->constants);
}

// What the observer itself looks at is not the macro's doing.
static BelValue observe(void *context, BelInput input, BelValue value) {
    Watch *watch = context;
    BelGlobals *globals = &watch->program->vm->globals;
    globals->observer = NULL;
    if (input == BEL_INPUT_CONSTANT)
        observe_constant(watch, value);
    else if (input == BEL_INPUT_HOOK)
        observe_hook(watch, value);
    else if (input == BEL_INPUT_NAME || input == BEL_INPUT_GLOBAL)
        observe_variable(watch, value, input == BEL_INPUT_GLOBAL);
    globals->observer = observe;
    return value;
}

static BelOutcome run_with(Program *program, unsigned refused, Budget *budget, BelValue f,
                           BelValue arguments) {
    BelVM *vm = program->vm;
    int64_t steps = budget->steps;
    vm->refused_effects = refused;
    vm->effect_attempted = false;
    vm->control.budget = budget->steps > 0 ? budget->steps : 0;
    vm->heap.quota = vm->heap.old_bytes + (size_t)budget->bytes;
    if (refused == EVERY_EFFECT)
        bel_heap_fence(vm);
    BelOutcome outcome = bel_run(vm, f, arguments);
    *budget = (Budget){vm->control.budget, (int64_t)(vm->heap.quota - vm->heap.old_bytes)};
    vm->heap.quota = 0;
    vm->heap.fence = (BelCursor){0};
    vm->refused_effects = BEL_EFFECT_SYSTEM;
    if (program->options.in_vm) {
        front_of(program)->most.steps -= steps - budget->steps;
        if (front_of(program)->most.steps <= 0 || atomic_load(&vm->control.interrupt))
            bel_finish(vm, BEL_OUTCOME_STOPPED);
    }
    return outcome;
}

// Most of the constants that a macro evaluates are only passed on into its expansion. A second
// run, with a proxy for each, shows which it looks into.
typedef struct Probe {
    Watch watch; // gets those
    Map proxies;
} Probe;

static BelValue observe_probe(void *context, BelInput input, BelValue pair) {
    Probe *probe = context;
    Program *program = probe->watch.program;
    if (input == BEL_INPUT_CONTENTS)
        observe_constant(&probe->watch, pair);
    if (input != BEL_INPUT_CONSTANT || program_name_holding(program, pair))
        return pair;
    if (!map_get(&probe->proxies, pair))
        map_set(program->arena, &probe->proxies, pair,
                bel_owned_pair(program->vm, BEL_CAR(pair), BEL_CDR(pair), pair));
    return map_get(&probe->proxies, pair);
}

static BelOutcome run_macro(Program *program, BelValue macro, BelValue call, Budget *budget,
                            BelObserver *observer, void *context) {
    BelVM *vm = program->vm;
    bel_set_observer(vm, observer, context);
    BelOutcome outcome =
        run_with(program, EVERY_EFFECT, budget, bel_element(vm, macro, 2), bel_cdr(vm, call));
    bel_set_observer(vm, NULL, NULL);
    return outcome;
}

static BelValue constants_read(Program *program, BelValue macro, BelValue call,
                               BelValue evaluated) {
    Probe probe = {.watch = {program, .constants = BEL_NIL}};
    Budget budget = full_budget(program);
    BelOutcome outcome = run_macro(program, macro, call, &budget, observe_probe, &probe);
    bel_expansions_forget(program->vm); // they may hold proxies
    return outcome == BEL_OUTCOME_VALUE ? probe.watch.constants : evaluated;
}

// Whether emitted code could rebuild a value. Tables, streams and closures made by the library
// have an identity or a state that it could not. So has one of the program's definitions, unless it
// is an expression or is quoted alone.
static bool is_portable(Program *program, BelValue value) {
    BelVM *vm = program->vm;
    BelValue code = BEL_LIST(vm, value);
    BelValue data = BEL_NIL;
    Map seen = {0};
    while (code != BEL_NIL || data != BEL_NIL) {
        BelValue *pending = data != BEL_NIL ? &data : &code;
        value = BEL_CAR(*pending);
        *pending = BEL_CDR(*pending);
        const Name *name = program_name_holding(program, value);
        if (name && name->library != value && pending == &data)
            return false;
        if (BEL_IS_SYMBOL(value) || BEL_IS_CHAR(value) || bel_is_native_number(value) || name ||
            map_get(&seen, value) || map_get(&program->source.pair_positions, value))
            continue;
        if (seen.count > MOST_NEW_PAIRS ||
            !(BEL_IS_CONS(value) || bel_is_owned_by(value, BEL_SYM(DO))))
            return false;
        map_set(program->arena, &seen, value, 1);
        BelValue head = bel_car(vm, value);
        if (head == BEL_SYM(LIT) ||
            (head == BEL_SYM(QUOTE) && !program_name_holding(program, bel_element(vm, value, 1))))
            pending = &data;
        *pending = bel_cons(vm, head, bel_cons(vm, bel_cdr(vm, value), *pending));
    }
    return true;
}

void macro_start_form(Program *program) {
    front_of(program)->budget =
        front_of(program)->runaways < SOME_RUNAWAYS ? full_budget(program) : REDUCED_BUDGET;
}

// A definition is made again in each round of the analysis, but its name stays.
static uintptr_t identity_of(Program *program, BelValue macro) {
    const Name *name = program_name_holding(program, macro);
    return name ? name->symbol : macro;
}

void macro_blame(Program *program, BelValue macro) {
    uintptr_t key = identity_of(program, macro);
    map_set(program->arena, &front_of(program)->overruns, key,
            map_get(&front_of(program)->overruns, key) + 1);
    front_of(program)->runaways++;
    macro_start_form(program);
}

static bool has_overrun(const BelVM *vm, BelOutcome outcome) {
    return outcome == BEL_OUTCOME_STOPPED ||
           (outcome == BEL_OUTCOME_ERROR && (vm->roots[BEL_ROOT_ERROR] == BEL_SYM(OUT_OF_MEMORY) ||
                                             vm->roots[BEL_ROOT_ERROR] == BEL_SYM(TOO_DEEP)));
}

const char *macro_expand(Program *program, BelValue macro, BelValue call, Assumptions *assumptions,
                         Guards *guards, BelValue *expansion) {
    BelVM *vm = program->vm;
    bool standard = program_library_name(program, macro) != NULL;
    if (standard && !program->options.in_vm && macro == bel_library_value(vm, "defc"))
        foreign_declare(program, call);
    if (map_get(&front_of(program)->overruns, identity_of(program, macro)) >= MOST_OVERRUNS)
        return "the macro has run away at other calls";
    if (!standard && front_of(program)->runaways >= MOST_RUNAWAYS)
        return "too many macros have run away";
    Budget own = full_budget(program);
    Watch watch = {program, assumptions, guards, .constants = BEL_NIL};
    BelOutcome outcome =
        run_macro(program, macro, call, standard ? &own : &front_of(program)->budget,
                  standard ? NULL : observe, &watch);
    *expansion = vm->roots[BEL_ROOT_VALUE];
    if (!standard && has_overrun(vm, outcome))
        macro_blame(program, macro);
    if (watch.objection)
        return watch.objection;
    if (vm->effect_attempted)
        return "the macro has an effect";
    if (outcome != BEL_OUTCOME_VALUE)
        return has_overrun(vm, outcome) ? "the macro runs too long" : "the macro fails";
    if (!standard && !program->options.in_vm && !is_portable(program, *expansion))
        return "the expansion holds an object that exists only at run time";
    if (watch.constants != BEL_NIL &&
        !guard_constants(program, guards, constants_read(program, macro, call, watch.constants)))
        return "the macro reads a constant that is too large to watch";
    if (watch.hooks_change)
        guard_expansion(program, guards, call, *expansion);
    return NULL;
}

BelOutcome macro_read(Program *program, BelValue stream) {
    BelVM *vm = program->vm;
    Budget budget = READER_BUDGET;
    BelOutcome outcome = run_with(program, BEL_EFFECT_SYSTEM, &budget,
                                  bel_library_value(vm, "%read-optional"), BEL_LIST(vm, stream));
    return has_overrun(vm, outcome) ? BEL_OUTCOME_STOPPED : outcome;
}

bool macro_dry_run(Program *program, BelValue form, Budget *budget) {
    BelVM *vm = program->vm;
    BelValue queue = BEL_LIST(vm, bel_library_value(vm, "newq"));
    BelValue muted = BEL_LIST(vm, BEL_SYM(DYN), BEL_SYM(OUTS), queue, form);
    return run_with(program, BEL_EFFECT_STATE | BEL_EFFECT_SYSTEM, budget,
                    bel_library_value(vm, "%eval"), BEL_LIST(vm, muted)) == BEL_OUTCOME_VALUE &&
           !vm->effect_attempted;
}
