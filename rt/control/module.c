#include "rt/control/module.h"

#include "rt/control/guards/reread.h"
#include "rt/control/units.h"
#include "rt/core/vm.h"
#include "rt/data/closure.h"
#include "rt/data/compact/shape.h"
#include "rt/data/pair.h"
#include "rt/gc/heap.h"

#include <stdlib.h>

static bool is_unchanged(BelVM *vm, BelValue definition) {
    BelValue closure = BEL_IS_CONS(definition) ? bel_element(vm, definition, 2) : definition;
    return !BEL_IS_CLOSURE(closure) || !bel_closure_is_edited(closure);
}

bool bel_assumption_holds(BelVM *vm, const BelVariable *variable, int kind, BelValue definition) {
    BelValue value = variable->global.value;
    if (kind == BEL_ASSUME_ORDINARY)
        return !variable->special;
    if (variable->dynamic)
        return false;
    if (kind == BEL_ASSUME_LEXICAL || kind == BEL_ASSUME_LOCAL)
        return true;
    if (kind == BEL_ASSUME_CALLABLE)
        return value == BEL_UNBOUND || !bel_is_macro_or_unbound(vm, value);
    if (kind == BEL_ASSUME_LIBRARY)
        return !variable->edited && value == variable->global.library && is_unchanged(vm, value);
    return value == definition && value != 0 && is_unchanged(vm, value);
}

bool bel_dependent_holds(BelVM *vm, const BelDependent *dependent, const BelVariable *variable) {
    int step = dependent->kind - BEL_ASSUME_DEFINED;
    return !dependent->is_void &&
           bel_assumption_holds(vm, variable, dependent->kind,
                                step < 0 ? 0 : dependent->instance->definitions[step]);
}

void bel_gate_adjust(BelVM *vm, BelInstance *instance, int gate, int change) {
    instance->broken[gate] += change;
    *bel_slot(vm, instance->base + gate) =
        instance->broken[gate] ? 0 : (BelValue)(vm->control.stack + BEL_STACK_WORDS);
}

// A module's first slot is the gate of the functions that cannot go stale, so it stays open.
void bel_close_gates(BelVM *vm) {
    vm->modules.closed = true;
    vm->tier.enabled = false;
    bel_close_units(vm, 0);
    for (BelInstance *instance = vm->modules.newest; instance; instance = instance->next) {
        const BelModule *module = instance->module;
        for (int i = 1; i < module->slot_count && !(module->flags & BEL_MODULE_LIBRARY); i++)
            if (module->slots[i].kind == BEL_SLOT_GATE)
                bel_gate_adjust(vm, instance, i, 1);
    }
}

static void fill_slots(BelVM *vm, BelInstance *instance) {
    for (int i = 0; i < instance->module->slot_count; i++) {
        const BelSlot *slot = &instance->module->slots[i];
        BelValue *word = bel_slot(vm, instance->base + i);
        if (slot->kind == BEL_SLOT_GATE)
            bel_gate_adjust(vm, instance, i, i > 0 && vm->modules.closed);
        else if (slot->kind == BEL_SLOT_TWIN)
            *word = 0;
        else if (slot->kind == BEL_SLOT_DATUM)
            *word = BEL_FIX(slot->datum);
        else if (slot->kind == BEL_SLOT_CASES)
            bel_store(vm, word, bel_shape_of_cases(vm, bel_datum(vm, instance, slot->datum)));
        else if (slot->kind == BEL_SLOT_GLOBAL)
            *word = (BelValue)bel_variable(vm, bel_datum(vm, instance, slot->datum));
        else
            bel_store(vm, word, bel_datum(vm, instance, slot->datum));
    }
}

static void add_dependents(BelVM *vm, BelInstance *instance) {
    for (int i = 0; i < instance->module->assumption_count; i++) {
        const BelAssumption *assumption = &instance->module->assumptions[i];
        BelVariable *variable = bel_variable(vm, bel_datum(vm, instance, assumption->name));
        BelDependent *dependent = &instance->dependents[i];
        *dependent = (BelDependent){.instance = instance, assumption->gate, assumption->kind};
        dependent->holds = bel_dependent_holds(vm, dependent, variable);
        if (!dependent->holds)
            bel_gate_adjust(vm, instance, dependent->gate, 1);
        dependent->next = variable->dependents;
        variable->dependents = dependent;
        variable->local |= assumption->kind == BEL_ASSUME_LOCAL;
        variable->global.guarded |= assumption->kind >= BEL_ASSUME_CALLABLE;
    }
}

// Modules that were compiled apart take their slots from the upper half, in the order in which
// the process first loads them. Their code is shared, so every VM must agree.
static int claim_base(const BelModule *module) {
    static int next_base = BEL_MAX_SLOTS / 2;
    static bool is_locked; // compiled code reads the base plainly, so only one thread may write it
    while (__atomic_test_and_set(&is_locked, __ATOMIC_ACQUIRE))
        continue;
    if (*module->shared_base == 0) {
        *module->shared_base = next_base;
        next_base += module->slot_count;
    }
    int base = *module->shared_base;
    __atomic_clear(&is_locked, __ATOMIC_RELEASE);
    return base;
}

static bool slots_are_free(const BelVM *vm, int base, int count) {
    for (const BelInstance *other = vm->modules.newest; other; other = other->next)
        if (base < other->base + other->module->slot_count && other->base < base + count)
            return false;
    return base + count <= BEL_MAX_SLOTS;
}

BelInstance *bel_module_add(BelVM *vm, const BelModule *module) {
    vm->tier.enabled &= !(module->flags & BEL_MODULE_EXACT);
    if (module->abi_version != BEL_ABI_VERSION)
        return NULL;
    int base = module->shared_base ? claim_base(module) : module->base;
    if (!slots_are_free(vm, base, module->slot_count))
        return NULL;
    size_t data = (size_t)module->pair_count + (size_t)module->atom_count;
    size_t values = data + (size_t)module->step_count;
    size_t dependents = (size_t)module->assumption_count;
    BelInstance *instance =
        calloc(1, sizeof(BelInstance) + values * sizeof(BelValue) +
                      dependents * sizeof(BelDependent) + (size_t)module->slot_count * sizeof(int));
    if (!instance)
        bel_out_of_memory(vm);
    *instance = (BelInstance){.module = module, .next = vm->modules.newest, .base = base};
    instance->data = (BelValue *)(instance + 1);
    instance->definitions = instance->data + data;
    instance->dependents = (BelDependent *)(instance->data + values);
    instance->broken = (int *)(instance->dependents + dependents);
    return vm->modules.newest = instance;
}

void bel_module_bind(BelVM *vm, BelInstance *instance) {
    fill_slots(vm, instance);
    add_dependents(vm, instance);
}

BelInstance *bel_module_link(BelVM *vm, const BelModule *module) {
    BelInstance *instance = bel_module_add(vm, module);
    if (instance)
        bel_module_bind(vm, instance);
    return instance;
}

// A macro's pairs are old from the start, so that the write barrier sees any change to them.
static BelValue make_definition(BelVM *vm, const BelStep *step) {
    BelValue closure = bel_closure(vm, step->code);
    if (step->kind != BEL_STEP_MACRO)
        return closure;
    return bel_cons_old(vm, BEL_SYM(LIT),
                        bel_cons_old(vm, BEL_SYM(MAC), bel_cons_old(vm, closure, BEL_NIL)));
}

static bool is_definition(const BelStep *step) {
    return step->kind == BEL_STEP_FUNCTION || step->kind == BEL_STEP_MACRO;
}

// A guard that fails leaves the value of its form, which the REPL prints.
static BelOutcome run_guard(BelVM *vm, BelInstance *instance, const BelStep *step, bool *failed) {
    bool open = !instance->broken[step->gate];
    BelOutcome outcome = BEL_OUTCOME_VALUE;
    if (open && bel_datum(vm, instance, step->test) != BEL_T) {
        outcome = bel_run_form(vm, bel_datum(vm, instance, step->test));
        open = vm->roots[BEL_ROOT_VALUE] != BEL_NIL;
    }
    if (!open && outcome == BEL_OUTCOME_VALUE)
        outcome = bel_run_form(vm, bel_datum(vm, instance, step->datum));
    *failed = !open;
    return outcome;
}

static BelOutcome run_step(BelVM *vm, BelInstance *instance, int index, bool *guard_failed) {
    const BelStep *step = &instance->module->steps[index];
    vm->modules.running = instance->module;
    vm->modules.running_position = step->position;
    if (step->kind == BEL_STEP_RUN)
        return bel_run(vm, bel_closure(vm, step->code), BEL_NIL);
    if (step->kind == BEL_STEP_EVALUATE)
        return bel_run_form(vm, bel_datum(vm, instance, step->datum));
    if (step->kind == BEL_STEP_GUARD)
        return run_guard(vm, instance, step, guard_failed);
    if (step->kind == BEL_STEP_REPEAT)
        return run_step(vm, instance, (int)BEL_UNFIX(bel_datum(vm, instance, step->datum)),
                        guard_failed);
    BelValue definition = make_definition(vm, step);
    bel_store(vm, &instance->definitions[index], definition);
    vm->roots[BEL_ROOT_VALUE] = definition;
    bel_variable_assign(vm, bel_variable(vm, bel_datum(vm, instance, step->datum)), definition);
    return BEL_OUTCOME_VALUE;
}

BelOutcome bel_module_run(BelVM *vm, BelInstance *instance) {
    return bel_module_run_from(vm, instance, 0);
}

BelOutcome bel_module_run_from(BelVM *vm, BelInstance *instance, int first) {
    const BelModule *module = instance->module;
    bool was_standard = !bel_syntax_is_changed(vm);
    BelOutcome outcome = BEL_OUTCOME_VALUE;
    for (int i = first, read = 0; i < module->step_count && outcome == BEL_OUTCOME_VALUE;) {
        if (read == module->reading_count || module->readings[read].step > i) {
            bool skips = false;
            outcome = run_step(vm, instance, i, &skips);
            if (module->steps[i].kind != BEL_STEP_GUARD)
                skips = vm->roots[BEL_ROOT_VALUE] == BEL_NIL;
            i += 1 + (skips ? module->steps[i].skip : 0);
            continue;
        }
        const BelReading *reading = &module->readings[read++];
        if (reading->step == i && (bel_datum(vm, instance, reading->form) != BEL_NIL ||
                                   (was_standard && bel_syntax_is_changed(vm)))) {
            vm->modules.running_position = module->steps[i].position;
            outcome = bel_reread(vm, instance, reading);
            i = vm->roots[BEL_ROOT_VALUE] == BEL_NIL ? reading->end : i;
        }
    }
    return outcome;
}

void bel_note_library(BelVM *vm) {
    const struct {
        BelRoot root;
        BelValue name;
    } known[] = {{BEL_ROOT_FN, BEL_SYM(FN)},
                 {BEL_ROOT_DO, BEL_SYM(DO)},
                 {BEL_ROOT_LET, BEL_SYM(LET)},
                 {BEL_ROOT_SET, BEL_SYM(SET)},
                 {BEL_ROOT_RFN, BEL_SYM(RFN)},
                 {BEL_ROOT_PLACE, bel_symbol_named(vm, "%place")},
                 {BEL_ROOT_COMPARE, bel_symbol_named(vm, "%bin<")},
                 {BEL_ROOT_CLAIM, bel_symbol_named(vm, "%claim")}},
      virtuals[] = {{BEL_ROOT_VIR_TAB, BEL_SYM(TAB)},
                    {BEL_ROOT_VIR_ARR, BEL_SYM(ARR)},
                    {BEL_ROOT_VIR_NUM, BEL_SYM(NUM)}};
    for (size_t i = 0; i < sizeof known / sizeof known[0]; i++)
        vm->roots[known[i].root] = bel_variable(vm, known[i].name)->global.library;
    for (size_t i = 0; i < sizeof virtuals / sizeof virtuals[0]; i++) {
        BelValue entry = bel_associate(vm, virtuals[i].name, bel_global_value(vm, BEL_SYM(VIRFNS)));
        vm->roots[virtuals[i].root] = entry ? bel_cdr(vm, entry) : BEL_NIL;
    }
}

// The library's code holds its own functions as constants, so they are defined before it links.
static void load_library(BelVM *vm, void *context) {
    const BelModule *module = &bel_library_module;
    BelInstance *instance = bel_module_add(vm, module);
    for (int i = 0; i < module->step_count; i++)
        if (is_definition(&module->steps[i]))
            bel_library_define(vm, bel_datum(vm, instance, module->steps[i].datum),
                               make_definition(vm, &module->steps[i]));
    fill_slots(vm, instance);
    bel_note_library(vm);
    for (int i = 0; i < module->step_count; i++)
        if (!is_definition(&module->steps[i]) &&
            run_step(vm, instance, i, &(bool){false}) != BEL_OUTCOME_VALUE)
            return;
    bel_note_library(vm);
    *(bool *)context = true;
}

bool bel_load_library(BelVM *vm) {
    bool loaded = false;
    vm->globals.sealing = true;
    bel_try(vm, load_library, &loaded);
    vm->globals.sealing = false;
    return loaded;
}

void bel_modules_free(BelVM *vm) {
    while (vm->modules.newest) {
        BelInstance *instance = vm->modules.newest;
        vm->modules.newest = instance->next;
        free(instance);
    }
    bel_edited_codes_free(vm);
}
