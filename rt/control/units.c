// Units may be very many, and their assumptions seldom fail. So no variable lists the units that
// depend on it: it has flags that say which changes may matter, and such a change searches them
// all.
#include "rt/control/units.h"

#include "rt/control/control.h"
#include "rt/control/module.h"
#include "rt/gc/heap.h"

#include <stdlib.h>

static void free_unit(BelVM *vm, void *unit) {
    (void)vm;
    free(unit);
}

// The heap's list of finalizers serves as the list of units.
static BelUnit *unit_at(const BelVM *vm, size_t index) {
    const BelFinal *final = &vm->heap.finals[index];
    return final->finalize == free_unit ? final->data : NULL;
}

BelUnit *bel_unit_new(BelVM *vm, size_t bytes, size_t fields) {
    BelValue object = bel_object(vm, BEL_KIND_VECTOR, fields);
    for (size_t i = 0; i < fields; i++)
        bel_fields(object)[i] = BEL_NIL;
    bel_heap_finalize(vm, object, free_unit, NULL);
    BelUnit *unit = vm->heap.finals[vm->heap.final_count - 1].data = calloc(1, bytes);
    if (!unit)
        bel_out_of_memory(vm);
    *unit = (BelUnit){.object = object, .bytes = bytes};
    bel_fields(object)[BEL_UNIT_POINTER] = (BelValue)unit;
    bel_heap_pressure(vm, bytes);
    return unit;
}

static bool holds(BelVM *vm, const BelUnit *unit, BelUnitAssumption assumption,
                  BelVariable *variable) {
    if (!bel_assumption_holds(vm, variable, assumption.kind,
                              bel_fields(unit->object)[assumption.value]))
        return false;
    variable->assumed_callable |= assumption.kind == BEL_ASSUME_CALLABLE;
    variable->assumed_fixed |= assumption.kind > BEL_ASSUME_CALLABLE;
    variable->global.guarded |= assumption.kind >= BEL_ASSUME_CALLABLE;
    return true;
}

// The name of a local gets no variable, which could never be freed.
bool bel_unit_open(BelVM *vm, BelUnit *unit) {
    for (int i = 0; i < unit->assumption_count; i++) {
        BelUnitAssumption assumption = unit->assumptions[i];
        BelValue name = bel_fields(unit->object)[assumption.name];
        if ((assumption.kind >= BEL_ASSUME_CALLABLE || bel_symbol(vm, name)->variable) &&
            !holds(vm, unit, assumption, bel_variable(vm, name)))
            return false;
    }
    unit->gate = (BelValue)(vm->control.stack + BEL_STACK_WORDS);
    return true;
}

void bel_review_units(BelVM *vm, BelVariable *variable, bool edited) {
    variable->assumed_callable = variable->assumed_fixed = false;
    for (size_t u = 0; u < vm->heap.final_count; u++) {
        BelUnit *unit = unit_at(vm, u);
        for (int i = 0; unit && unit->gate && i < unit->assumption_count; i++) {
            BelUnitAssumption assumption = unit->assumptions[i];
            bool is_of_value = assumption.kind > BEL_ASSUME_CALLABLE;
            if (bel_fields(unit->object)[assumption.name] != variable->name ||
                (holds(vm, unit, assumption, variable) && !(edited && is_of_value)))
                continue;
            unit->gate = 0;
            vm->core.redefinitions += BEL_FIX(1);
            variable->reassigned |= is_of_value;
        }
    }
}

void bel_close_units(BelVM *vm, size_t one) {
    for (size_t u = 0; u < vm->heap.final_count; u++)
        if (unit_at(vm, u) && (!one || u == one % vm->heap.final_count))
            unit_at(vm, u)->gate = 0;
}

void bel_units_moved(BelVM *vm) {
    for (size_t u = 0; u < vm->heap.final_count; u++) {
        BelUnit *unit = unit_at(vm, u);
        if (unit) {
            unit->object = vm->heap.finals[u].object;
            vm->heap.old_bytes += unit->bytes;
        }
    }
}

static bool find_unit(void *context, const BelSite *site, const BelValue *frame) {
    if (bel_is_bytecode(site))
        *(const BelUnit **)context = bel_unit_of(frame[0]);
    return false;
}

bool bel_top_frame_has_built_in(BelVM *vm, const BelValue *sp, const BelVariable *variable) {
    const BelUnit *unit = NULL;
    bel_walk_stack(vm, sp, find_unit, (void *)&unit);
    int kind = bel_is_macro_or_unbound(vm, variable->global.value) ? BEL_ASSUME_DEFINED
                                                                   : BEL_ASSUME_LIBRARY;
    for (int i = 0; unit && unit->gate && i < unit->assumption_count; i++) {
        BelUnitAssumption assumption = unit->assumptions[i];
        if (bel_fields(unit->object)[assumption.name] == variable->name &&
            (assumption.kind == BEL_ASSUME_LIBRARY || assumption.kind == kind))
            return true;
    }
    return false;
}
