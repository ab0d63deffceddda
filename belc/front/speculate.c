#include "belc/front/speculate.h"

#include "belc/front/macro.h"
#include "rt/control/guard.h"
#include "rt/data/pair.h"

enum { MOST_SNAPSHOT_PAIRS = 20000, DEEPEST_SNAPSHOT = 200 };

// A form that needs more than its share is doing the program's work, not setting up its macros.
static const Budget FORM_BUDGET = {100000, 4 << 20};
static const Budget TOTAL_BUDGET = {2000000, 64 << 20};

static void dry_run_steps(Program *program) {
    BelVM *vm = program->vm;
    Budget total = TOTAL_BUDGET;
    for (int i = 0; i < program->steps.count; i++) {
        const Name *name = program->steps.items[i]->name;
        if (name && name->is_standard) // which the program may save before it defines its own
            bel_variable(vm, name->symbol)->global.value = name->library;
    }
    bel_heap_fence(vm); // the source must stay as it is
    BelCursor fence = vm->heap.fence;
    for (int i = 0; i < program->steps.count && total.steps > 0 && total.bytes > 0; i++) {
        const Step *step = program->steps.items[i];
        Budget left = FORM_BUDGET;
        vm->heap.fence = fence;
        if (step->name)
            bel_variable(vm, step->name->symbol)->global.value = step->value;
        else if (step->kind == BEL_STEP_RUN)
            macro_dry_run(program, step->form, &left);
        total.steps -= FORM_BUDGET.steps - left.steps;
        total.bytes -= FORM_BUDGET.bytes - left.bytes;
    }
    vm->heap.fence = (BelCursor){0};
}

void predict_globals(Program *program) {
    Map before = {0};
    for (BelVariable *variable = program->vm->globals.newest; variable; variable = variable->next)
        map_set(program->arena, &before, variable->name,
                (uintptr_t)bel_cons(program->vm, variable->global.value, BEL_NIL));
    dry_run_steps(program);
    for (BelVariable *variable = program->vm->globals.newest; variable; variable = variable->next) {
        BelValue saved = map_get(&before, variable->name);
        if (variable->global.value != BEL_UNBOUND && !bel_is_hook(variable->name))
            notes_on(program, program_name(program, variable->name))->predicted =
                variable->global.value;
        variable->global.value = saved ? BEL_CAR(saved) : BEL_UNBOUND;
    }
}

BelValue predicted_value(const Program *program, Name *name) {
    return name_meaning(name) == MEANING_VARIABLE && !notes_on(program, name)->is_setting
               ? notes_on(program, name)->predicted
               : BEL_UNBOUND;
}

void install_predictions(Program *program) {
    for (int i = 0; i < program->names.count; i++) {
        Name *name = program->names.items[i];
        if (predicted_value(program, name) != BEL_UNBOUND)
            bel_variable(program->vm, name->symbol)->global.value =
                notes_on(program, name)->predicted;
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
        snapshot->failed |= !bel_can_snapshot(value) || depth == DEEPEST_SNAPSHOT ||
                            ++snapshot->pairs > MOST_SNAPSHOT_PAIRS;
        if (snapshot->failed)
            return BEL_NIL;
        if (bel_is_lit(vm, value, BEL_SYM(CLO)))
            code_start = i + CLOSURE_PARAMETERS;
        is_data &= i != code_start;
        if (is_data)
            map_set(program->arena, &front_of(program)->predicted_pairs, value, 1);
        bel_list_add(vm, &copy, copy_tree(snapshot, bel_car(vm, value), depth + 1, is_data));
    }
    return bel_list_finish(&copy, value);
}

static void add_test(Program *program, Guards *guards, const char *function, BelValue argument) {
    PUSH(program->arena, guards->tests, (Test){bel_library_value(program->vm, function), argument});
}

static void add_once(Program *program, Guards *guards, BelValue guard) {
    for (int i = 0; i < guards->tests.count; i++)
        if (guards->tests.items[i].argument == guard)
            return;
    add_test(program, guards, "%guard-holds", guard);
    guards->of_variables = true;
}

static BelValue make_guard(Program *program, BelValue subject, BelValue snapshot) {
    return BEL_LIST(program->vm, BEL_NIL, subject, snapshot, BEL_NIL, BEL_NIL, BEL_NIL);
}

bool guard_value(Program *program, Guards *guards, Name *name) {
    if (predicted_value(program, name) == BEL_UNBOUND)
        return false;
    if (notes_on(program, name)->guard == BEL_UNBOUND) {
        Snapshot snapshot = {.program = program};
        BelValue copy = copy_tree(&snapshot, notes_on(program, name)->predicted, 0, true);
        if (snapshot.failed) {
            notes_on(program, name)->predicted = BEL_UNBOUND;
            return false;
        }
        notes_on(program, name)->guard = make_guard(program, name->symbol, copy);
    }
    add_once(program, guards, notes_on(program, name)->guard);
    return true;
}

void guard_lexical(Program *program, Guards *guards, Name *name) {
    if (notes_on(program, name)->lexical_guard == BEL_UNBOUND)
        notes_on(program, name)->lexical_guard = BEL_LIST(program->vm, name->symbol);
    add_once(program, guards, notes_on(program, name)->lexical_guard);
}

void guard_definition(Program *program, Guards *guards, Name *name) {
    Snapshot snapshot = {.program = program};
    BelValue macro = name->definition->value;
    if (!map_get(&front_of(program)->snapshots, macro))
        map_set(program->arena, &front_of(program)->snapshots, macro,
                make_guard(program, name->symbol, copy_tree(&snapshot, macro, 0, false)));
    add_test(program, guards, "%guard-holds", map_get(&front_of(program)->snapshots, macro));
}

bool guard_constants(Program *program, Guards *guards, BelValue constants) {
    BelListBuilder copies = BEL_LIST_BUILDER;
    for (BelValue rest = constants; rest != BEL_NIL; rest = BEL_CDR(rest)) {
        Snapshot snapshot = {.program = program};
        BelValue copy = map_get(&front_of(program)->snapshots, BEL_CAR(rest));
        if (!copy)
            copy = copy_tree(&snapshot, BEL_CAR(rest), 0, false);
        if (snapshot.failed)
            return false;
        map_set(program->arena, &front_of(program)->snapshots, BEL_CAR(rest), copy);
        bel_list_add(program->vm, &copies, copy);
    }
    if (constants != BEL_NIL)
        add_test(program, guards, "%constants-hold", make_guard(program, constants, copies.head));
    return true;
}

void guard_expansion(Program *program, Guards *guards, BelValue call, BelValue expansion) {
    add_test(program, guards, "%expansion-holds",
             BEL_LIST(program->vm, BEL_FIX(0), call, expansion));
    guards->of_variables = true;
}

bool is_predicted_pair(Program *program, BelValue pair) {
    return map_get(&front_of(program)->predicted_pairs, pair);
}
