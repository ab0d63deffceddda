#include "rt/evaluate/tier.h"

#include "rt/control/apply.h"
#include "rt/control/module.h"
#include "rt/control/units.h"
#include "rt/data/closure.h"
#include "rt/data/pair.h"

#include <string.h>

enum {
    MOST_DOUBLINGS = 10, // of the threshold, for code that keeps going stale or failing to compile
    MOST_ADOPTIONS = 8   // each keeps a unit alive for as long as the record
};

#define SOURCE_CODE(expands) \
    { \
        bel_call0, bel_call1, bel_call2, bel_call3, bel_call4, (BelBody)bel_run_source, \
            &bel_run_time_module, .parameters = 1, .rest = 1, .is_expander = (expands), \
                                  .free_count = BEL_SOURCE_SIZE, .source = BEL_OWN_SOURCE \
    }

const BelCode bel_source_codes[2] = {SOURCE_CODE(false), SOURCE_CODE(true)};

BelValue bel_record_at(BelVM *vm, BelValue *field) {
    if (*field != BEL_NIL)
        return *field;
    BelValue record = bel_object(vm, BEL_KIND_VECTOR, BEL_RECORD_SIZE);
    BelValue *fields = bel_fields(record);
    fields[BEL_RECORD_HEAT] = fields[BEL_RECORD_TRIES] = BEL_FIX(0);
    fields[BEL_RECORD_STAMP] = vm->tier.inner_compiles;
    fields[BEL_RECORD_UNIT] = fields[BEL_RECORD_OTHERS] = fields[BEL_RECORD_OTHERS + 1] = BEL_NIL;
    bel_store(vm, field, record);
    return record;
}

static const BelUnit *open_unit(BelValue record) {
    BelValue object = bel_fields(record)[BEL_RECORD_UNIT];
    return object != BEL_NIL && bel_unit_of(object)->gate ? bel_unit_of(object) : NULL;
}

// An inner loop is a new closure at each turn of the loop around it, and would be compiled every
// time. So code warms much faster if such a closure has been compiled since it last ran.
bool bel_stays_cold(BelVM *vm, BelValue record) {
    BelValue *fields = bel_fields(record);
    if (!vm->tier.enabled || vm->tier.suspended)
        return true;
    BelInt tries = BEL_UNFIX(fields[BEL_RECORD_TRIES]);
    BelInt due =
        (((BelInt)vm->tier.threshold + 1) << (tries < MOST_DOUBLINGS ? tries : MOST_DOUBLINGS)) - 1;
    if (BEL_UNFIX(fields[BEL_RECORD_HEAT]) >= due || open_unit(record))
        return false;
    bool encloses = fields[BEL_RECORD_STAMP] != vm->tier.inner_compiles;
    fields[BEL_RECORD_HEAT] += BEL_FIX(1 + (encloses ? vm->tier.threshold / 4 : 0));
    fields[BEL_RECORD_STAMP] = vm->tier.inner_compiles;
    return true;
}

// A unit for a source closure has the cells of its environment built in.
static bool has_same_environment(BelVM *vm, const BelUnit *unit, BelValue closure) {
    BelValue environment = BEL_FREE(closure, BEL_SOURCE_ENVIRONMENT);
    BelValue seen = bel_fields(unit->object)[BEL_UNIT_ENVIRONMENT];
    for (; seen != BEL_NIL; seen = BEL_CDR(seen), environment = bel_cdr(vm, environment)) {
        BelValue cell = bel_car(vm, environment);
        if (cell != BEL_CAR(BEL_CAR(seen)) || bel_car(vm, cell) != BEL_CDR(BEL_CAR(seen)))
            return false;
    }
    return environment == BEL_NIL;
}

static bool may_be_adopted(const BelHotCode *code) {
    return code->description == BEL_NIL ||
           BEL_UNFIX(bel_fields(code->record)[BEL_RECORD_TRIES]) <= MOST_ADOPTIONS;
}

static void compile(BelVM *vm, BelValue *sp, BelHotCode *code) {
    bool was_adopted = code->description != BEL_NIL && may_be_adopted(code);
    bel_fields(code->record)[BEL_RECORD_HEAT] = BEL_FIX(0);
    bel_fields(code->record)[BEL_RECORD_TRIES] += BEL_FIX(1);
    BelHotCode *saved = memcpy(sp, code, sizeof *code);
    BelValue object = bel_compile_hot(vm, (BelValue *)(saved + 1), saved);
    *code = *saved;
    if (object == BEL_NIL)
        return;
    BelValue *field = &bel_fields(code->record)[BEL_RECORD_UNIT];
    if (code->description != BEL_NIL && *field != BEL_NIL)
        bel_fields(object)[BEL_UNIT_EARLIER] =
            was_adopted ? *field : bel_fields(*field)[BEL_UNIT_EARLIER];
    *field = object;
    if (bel_fields(object)[BEL_UNIT_ENVIRONMENT] != BEL_NIL)
        vm->tier.inner_compiles += BEL_FIX(1);
}

const BelUnit *bel_unit_for(BelVM *vm, BelValue *sp, BelHotCode *code) {
    if (!open_unit(code->record))
        compile(vm, sp, code);
    BelUnit *unit = (BelUnit *)open_unit(code->record);
    if (unit && code->description == BEL_NIL && bel_closure_has_list(code->closure) &&
        !has_same_environment(vm, unit, code->closure)) {
        unit->gate = 0;
        return NULL;
    }
    return unit;
}

static BelHotCode code_of(BelVM *vm, BelValue closure, BelValue arguments) {
    BelValue description =
        bel_is_source_closure(closure) ? BEL_NIL : bel_description_of(vm, BEL_CODE(closure));
    BelValue record = bel_record_at(
        vm, description == BEL_NIL ? &BEL_FREE(closure, BEL_SOURCE_RECORD) : &BEL_CAR(description));
    return (BelHotCode){record, closure, description, BEL_NIL, BEL_NIL, arguments, BEL_FIX(0)};
}

// The closure takes the unit's code for its own, so that later calls go straight there.
static void adopt(const BelHotCode *code, const BelUnit *unit) {
    BelValue closure = code->closure;
    bool must_be_checked = code->description == BEL_NIL && bel_closure_has_list(closure) &&
                           !bel_is_plain_function(closure);
    if (must_be_checked || !may_be_adopted(code))
        return;
    ((BelCode *)unit->code)->is_expander |= BEL_CODE(closure)->is_expander;
    bel_set_code(closure, unit->code);
}

BelValue bel_run_source(BelVM *vm, BelValue *sp, BelValue closure, BelValue arguments) {
    if (!vm->tier.enabled || vm->tier.suspended || bel_closure_is_edited(closure))
        return bel_evaluate_source(vm, sp, closure, arguments);
    BelHotCode code = code_of(vm, closure, arguments);
    if (code.description == BEL_NIL)
        bel_set_code(closure, &bel_source_codes[BEL_CODE(closure)->is_expander]);
    const BelUnit *unit = bel_stays_cold(vm, code.record) ? NULL : bel_unit_for(vm, sp, &code);
    BelValue parameters[BEL_MAX_PARAMETERS];
    if (!unit || !bel_spread(vm, unit->code, code.arguments, parameters))
        return bel_evaluate_source(vm, sp, code.closure, code.arguments);
    adopt(&code, unit);
    return bel_run_unit(vm, sp, unit, code.closure, parameters);
}

BelValue bel_locate_hot(BelVM *vm, BelValue *sp, BelValue *f, BelValue *arguments, bool create) {
    if (!vm->tier.enabled || !BEL_IS_CLOSURE(*f) || !BEL_CODE(*f)->module)
        return BEL_MISSING;
    BelHotCode code = code_of(vm, *f, *arguments);
    code.record = bel_record_at(vm, &bel_fields(code.record)[BEL_RECORD_OTHERS + create]);
    if (bel_stays_cold(vm, code.record))
        return BEL_MISSING;
    code.place = BEL_LIST(vm, bel_truth(create));
    const BelUnit *unit = bel_unit_for(vm, sp, &code);
    *f = code.closure;
    *arguments = code.arguments;
    BelValue parameters[BEL_MAX_PARAMETERS];
    if (!unit || !bel_spread(vm, unit->code, code.arguments, parameters))
        return BEL_MISSING;
    return bel_run_unit(vm, sp, unit, code.closure, parameters);
}

// Stress

static size_t pick(BelVM *vm) {
    vm->tier.stress = vm->tier.stress * 6364136223846793005U + 1442695040888963407U;
    return vm->tier.stress >> 33;
}

// The first slot of a module is the gate of the functions that cannot go stale.
static void close_some_gate(BelVM *vm, const BelValue *sp) {
    enum { LONGEST_TURN = 60 };
    (void)sp;
    vm->control.turn = 1 + (BelInt)(pick(vm) % LONGEST_TURN);
    bel_close_units(vm, pick(vm) + 1);
    BelInstance *instance = vm->modules.newest;
    const BelModule *module = instance->module;
    int slot = (int)(pick(vm) % (size_t)module->slot_count);
    if (slot > 0 && module->slots[slot].kind == BEL_SLOT_GATE && !instance->broken[slot])
        bel_gate_adjust(vm, instance, slot, 1);
}

void bel_stress_gates(BelVM *vm, uint64_t seed) {
    vm->tier.stress = seed;
    vm->control.turn = 1;
    vm->control.sampler = close_some_gate;
}
