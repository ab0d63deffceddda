#include "belc/forecast.h"

#include "belc/macro.h"
#include "rt/forecast.h"
#include "rt/pair.h"

enum { MOST_SNAPSHOT_PAIRS = 20000, DEEPEST_SNAPSHOT = 200 };

// A form that needs more than its share is doing the program's work, not setting up its macros.
static const Allowance FORM_ALLOWANCE = {100000, 4 << 20};
static const Allowance TOTAL_ALLOWANCE = {2000000, 64 << 20};

static void rehearse_steps(Program *program) {
    BelVM *vm = program->vm;
    Allowance total = TOTAL_ALLOWANCE;
    for (int i = 0; i < program->steps.count; i++) {
        const Name *name = program->steps.items[i]->name;
        if (name && name->is_standard) // which the program may save before it defines its own
            bel_variable(vm, name->symbol)->global.value = name->library;
    }
    bel_heap_fence(vm); // the source must stay as it is
    BelCursor fence = vm->heap.fence;
    for (int i = 0; i < program->steps.count && total.steps > 0 && total.bytes > 0; i++) {
        const Step *step = program->steps.items[i];
        Allowance left = FORM_ALLOWANCE;
        vm->heap.fence = fence;
        if (step->name)
            bel_variable(vm, step->name->symbol)->global.value = step->value;
        else if (step->kind == BEL_STEP_RUN)
            macro_rehearse(program, step->form, &left);
        total.steps -= FORM_ALLOWANCE.steps - left.steps;
        total.bytes -= FORM_ALLOWANCE.bytes - left.bytes;
    }
    vm->heap.fence = (BelCursor){0};
}

void forecast_rehearse(Program *program) {
    Map before = {0};
    for (BelVariable *variable = program->vm->globals.newest; variable; variable = variable->next)
        map_set(program->arena, &before, variable->name,
                (uintptr_t)bel_cons(program->vm, variable->global.value, BEL_NIL));
    rehearse_steps(program);
    for (BelVariable *variable = program->vm->globals.newest; variable; variable = variable->next) {
        BelValue saved = map_get(&before, variable->name);
        if (variable->global.value != BEL_UNBOUND && !bel_is_hook(variable->name))
            program_name(program, variable->name)->foreseen = variable->global.value;
        variable->global.value = saved ? BEL_CAR(saved) : BEL_UNBOUND;
    }
}

BelValue forecast_value(const Name *name) {
    return name_meaning(name) == MEANING_VARIABLE && !name->is_setting ? name->foreseen
                                                                       : BEL_UNBOUND;
}

void forecast_install(Program *program) {
    for (int i = 0; i < program->names.count; i++) {
        const Name *name = program->names.items[i];
        if (forecast_value(name) != BEL_UNBOUND)
            bel_variable(program->vm, name->symbol)->global.value = name->foreseen;
    }
}

typedef struct Snapshot {
    Program *program;
    int pairs;
    bool failed;
} Snapshot;

// A closure's parameters and body are code, parts of which its expansions may hold.
static BelValue copy_tree(Snapshot *snapshot, BelValue value, int depth, bool is_data) {
    enum { CLOSURE_PARAMETERS = 3 };
    Program *program = snapshot->program;
    BelVM *vm = program->vm;
    BelListBuilder copy = BEL_LIST_BUILDER;
    int code_start = -1;
    for (int i = 0; !value_is_leaf(program, value); i++, value = bel_cdr(vm, value)) {
        snapshot->failed |= !bel_is_foreseeable(value) || depth == DEEPEST_SNAPSHOT ||
                            ++snapshot->pairs > MOST_SNAPSHOT_PAIRS;
        if (snapshot->failed)
            return BEL_NIL;
        if (bel_is_lit(vm, value, BEL_SYM(CLO)))
            code_start = i + CLOSURE_PARAMETERS;
        is_data &= i != code_start;
        if (is_data)
            map_set(program->arena, &program->foreseen_pairs, value, 1);
        bel_list_add(vm, &copy, copy_tree(snapshot, bel_car(vm, value), depth + 1, is_data));
    }
    return bel_list_finish(&copy, value);
}

static void add_test(Program *program, Forecasts *forecasts, const char *function,
                     BelValue argument) {
    PUSH(program->arena, forecasts->tests,
         (Test){bel_library_value(program->vm, function), argument});
}

static void add_once(Program *program, Forecasts *forecasts, BelValue forecast) {
    for (int i = 0; i < forecasts->tests.count; i++)
        if (forecasts->tests.items[i].argument == forecast)
            return;
    add_test(program, forecasts, "%as-foreseen", forecast);
    forecasts->of_variables = true;
}

static BelValue make_forecast(Program *program, BelValue subject, BelValue snapshot) {
    return BEL_LIST(program->vm, BEL_NIL, subject, snapshot, BEL_NIL, BEL_NIL, BEL_NIL);
}

bool forecast_add(Program *program, Forecasts *forecasts, Name *name) {
    if (forecast_value(name) == BEL_UNBOUND)
        return false;
    if (name->forecast == BEL_UNBOUND) {
        Snapshot snapshot = {.program = program};
        BelValue copy = copy_tree(&snapshot, name->foreseen, 0, true);
        if (snapshot.failed) {
            name->foreseen = BEL_UNBOUND;
            return false;
        }
        name->forecast = make_forecast(program, name->symbol, copy);
    }
    add_once(program, forecasts, name->forecast);
    return true;
}

void forecast_add_lexical(Program *program, Forecasts *forecasts, Name *name) {
    if (name->lexical_forecast == BEL_UNBOUND)
        name->lexical_forecast = BEL_LIST(program->vm, name->symbol);
    add_once(program, forecasts, name->lexical_forecast);
}

void forecast_add_definition(Program *program, Forecasts *forecasts, Name *name) {
    Snapshot snapshot = {.program = program};
    BelValue macro = name->definition->value;
    if (!map_get(&program->snapshots, macro))
        map_set(program->arena, &program->snapshots, macro,
                make_forecast(program, name->symbol, copy_tree(&snapshot, macro, 0, false)));
    add_test(program, forecasts, "%as-foreseen", map_get(&program->snapshots, macro));
}

bool forecast_add_constants(Program *program, Forecasts *forecasts, BelValue constants) {
    BelListBuilder copies = BEL_LIST_BUILDER;
    for (BelValue rest = constants; rest != BEL_NIL; rest = BEL_CDR(rest)) {
        Snapshot snapshot = {.program = program};
        BelValue copy = map_get(&program->snapshots, BEL_CAR(rest));
        if (!copy)
            copy = copy_tree(&snapshot, BEL_CAR(rest), 0, false);
        if (snapshot.failed)
            return false;
        map_set(program->arena, &program->snapshots, BEL_CAR(rest), copy);
        bel_list_add(program->vm, &copies, copy);
    }
    if (constants != BEL_NIL)
        add_test(program, forecasts, "%constants-hold",
                 make_forecast(program, constants, copies.head));
    return true;
}

void forecast_add_expansion(Program *program, Forecasts *forecasts, BelValue call,
                            BelValue expansion) {
    add_test(program, forecasts, "%expansion-holds",
             BEL_LIST(program->vm, BEL_FIX(0), call, expansion));
    forecasts->of_variables = true;
}

bool forecast_holds(const Program *program, BelValue pair) {
    return map_get(&program->foreseen_pairs, pair);
}
