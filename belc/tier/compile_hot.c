// The driver for code that has grown hot in a running VM. It runs the same passes as
// driver/compile.c, within the VM's limits, and ends in bytecode.
#include "belc/base/library.h"
#include "belc/front/expand.h"
#include "belc/front/macro.h"
#include "belc/front/places.h"
#include "belc/front/world.h"
#include "belc/ir/cps.h"
#include "belc/lower/calls.h"
#include "belc/lower/lazy_cells.h"
#include "belc/optimise/optimise.h"
#include "belc/tier/import.h"
#include "belc/tier/link.h"
#include "rt/control/suspend.h"
#include "rt/control/units.h"
#include "rt/core/c_stack.h"
#include "rt/data/closure.h"
#include "rt/data/pair.h"
#include "rt/evaluate/evaluate.h"

enum {
    MOST_BYTES = 24 << 20,
    MOST_MACRO_STEPS = 4000000,
    FEWEST_STEPS = 50,              // that any attempt is charged
    BYTES_IN_A_STEP = 256,          // for charging the passes' work to a budget of steps
    SPARE_C_STACK_BYTES = 48 << 10, // for the recursions that check_stack does not see
    LARGEST_CALLEE = 80,            // in pairs
    MOST_CALLEES = 16
};

typedef struct Compilation {
    BelVM *vm;
    const BelHotCode *code;
    Arena arena;
    Program program;
    Surroundings surroundings;
    Step *root;
    size_t bytes, most_bytes;
    int64_t most_steps;
    BelValue result;
} Compilation;

static void charge_memory(void *context, size_t bytes) {
    Compilation *compilation = context;
    BelVM *vm = compilation->vm;
    if (bytes == 0 || compilation->bytes + bytes > compilation->most_bytes ||
        atomic_load(&vm->control.interrupt))
        bel_finish(vm, BEL_OUTCOME_STOPPED);
    compilation->bytes += bytes;
}

// Expansion

static bool has_good_parameters(BelVM *vm, BelValue source) {
    return bel_is_pattern(vm, bel_car(vm, source));
}

// Whether a global's function may be worth inlining.
static bool is_small_callee(BelVM *vm, const Name *name) {
    if (name_meaning(name) != MEANING_DEFINED || name->ever_macro || name->definition->lambda)
        return false;
    BelValue f = name->definition->value;
    if (!bel_is_source_closure(f) &&
        bel_read_description(bel_description_of(vm, BEL_CODE(f))).hidden != BEL_NIL)
        return false;
    BelValue source = source_of_closure(vm, f);
    return source_size(vm, source, LARGEST_CALLEE) < LARGEST_CALLEE &&
           has_good_parameters(vm, source);
}

// Expands the small functions that the root calls, and those that they do, nearest first.
static void expand_callees(Compilation *compilation) {
    Program *program = &compilation->program;
    const Lambda *callers[1 + MOST_CALLEES] = {compilation->root->lambda};
    for (int next = 0, count = 1; next < count; next++) {
        for (int i = 0; i < callers[next]->references.count && count <= MOST_CALLEES; i++) {
            const Node *node = callers[next]->references.items[i];
            if (node->kind != NODE_GLOBAL || !is_small_callee(program->vm, node->name))
                continue;
            Step *step = node->name->definition;
            callers[count++] = step->lambda = expand_function(
                program, step->name->symbol, source_of_closure(program->vm, step->value), 0, false);
        }
    }
}

// If the code is a global's function, its step is that global's. Then its calls of itself are
// known.
static Step *root_step(Compilation *compilation, BelValue name) {
    Program *program = &compilation->program;
    const BelHotCode *code = compilation->code;
    Step *step =
        name == BEL_NIL || code->place != BEL_NIL ? NULL : program_name(program, name)->definition;
    if (step && step->value == code->closure)
        return step;
    step = NEW(program->arena, Step);
    *step = (Step){.kind = BEL_STEP_RUN, .index = program->steps.count};
    PUSH(program->arena, program->steps, step);
    return step;
}

static bool expand_all_code(Compilation *compilation, BelValue source) {
    Program *program = &compilation->program;
    const BelHotCode *code = compilation->code;
    BelValue name = code->is_late != BEL_NIL ? BEL_NIL : bel_name_of(program->vm, code->closure);
    Step *root = compilation->root = root_step(compilation, name);
    do {
        front_of(program)->facts_changed = false;
        for (int i = 0; i < program->names.count; i++)
            program->names.items[i]->relied_on = false;
        for (int i = 0; i < program->steps.count; i++)
            program->steps.items[i]->lambda = NULL;
        macro_start_form(program);
        root->lambda = expand_hot_function(program, name, source, &compilation->surroundings,
                                           code->place != BEL_NIL);
        if (root->lambda->interpreted ||
            (code->is_late != BEL_NIL && root->lambda->body->kind == NODE_LATE))
            return false;
        expand_callees(compilation);
        places_review(program);
        review_world(program);
    } while (front_of(program)->facts_changed);
    return true;
}

// The passes

static Functions run_passes(Compilation *compilation) {
    Program *program = &compilation->program;
    Step *root = compilation->root;
    for (int i = 0; i < program->steps.count; i++) {
        Step *step = program->steps.items[i];
        Name *global = step->name && known_definition(step->name) ? step->name : NULL;
        if (step == root)
            step->function =
                cps_convert_hot(program, step->lambda, global, compilation->code->place);
        else if (global)
            step->function = cps_convert(program, step->lambda, global, 0);
    }
    Functions functions = {0};
    optimise_function(program, root->function);
    defer_cells(program, root->function);
    lower_calls(program, root->function);
    convert_closures(program, root->function, &functions);
    return functions;
}

static void compile(BelVM *vm, void *context) {
    Compilation *compilation = context;
    Program *program = &compilation->program;
    const BelHotCode *code = compilation->code;
    open_in_vm(program, &compilation->arena, vm);
    front_of(program)->most = (Budget){compilation->most_steps, (int64_t)compilation->most_bytes};

    BelValue environment = BEL_NIL;
    if (code->description == BEL_NIL)
        environment = capture_environment(program, &compilation->surroundings, code->closure);
    else
        capture_described(program, &compilation->surroundings, code->description, code->closure);
    BelValue source =
        code->is_late == BEL_NIL
            ? source_of_closure(vm, code->closure)
            : BEL_LIST(vm, BEL_NIL, BEL_CDR(bel_read_description(code->description).source));

    // A macro needs all the C stack that any run does. The passes can go on into that.
    program->stack_limit = bel_c_stack_limit(vm);
    if (environment == BEL_FAIL || !has_good_parameters(vm, source) ||
        !expand_all_code(compilation, source))
        return;
    program->stack_limit -= BEL_LEAF_C_STACK_BYTES - SPARE_C_STACK_BYTES;

    Functions functions = run_passes(compilation);
    BelUnit *unit = link_functions(program, &functions, code);
    if (unit && bel_unit_open(vm, unit)) {
        bel_fields(unit->object)[BEL_UNIT_ENVIRONMENT] = environment;
        compilation->result = unit->object;
    }
}

static int64_t least(int64_t a, int64_t b) {
    return a < b ? a : b;
}

// A program must not run out of steps because it happened to grow hot, so under a budget the
// compiler has an allowance of its own. The macros may spend half of what is left, and the passes
// the other half.
BelValue bel_compile_hot(BelVM *vm, BelValue *sp, BelHotCode *code) {
    bool has_budget = vm->control.budget >= 0;
    int64_t steps = least(has_budget ? vm->tier.allowance / 2 : INT64_MAX, MOST_MACRO_STEPS);
    int64_t bytes = least(steps * BYTES_IN_A_STEP, MOST_BYTES);
    if (steps < FEWEST_STEPS || bel_variable(vm, BEL_SYM(FORMS))->dynamic)
        return BEL_NIL;
    Compilation compilation = {.vm = vm,
                               .code = code,
                               .arena = {.growing = charge_memory, .context = &compilation},
                               .most_bytes = vm->heap.max_bytes < (size_t)bytes ? vm->heap.max_bytes
                                                                                : (size_t)bytes,
                               .most_steps = steps,
                               .result = BEL_NIL};
    bel_suspend(vm, sp, compile, &compilation);
    const Front *front = compilation.program.front;
    if (has_budget)
        vm->tier.allowance -= FEWEST_STEPS + (int64_t)(compilation.bytes / BYTES_IN_A_STEP) +
                              (front ? steps - front->most.steps : 0);
    arena_free(&compilation.arena);
    return compilation.result;
}
