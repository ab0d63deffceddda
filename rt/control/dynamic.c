#include "rt/control/dynamic.h"

#include "rt/control/global.h"
#include "rt/control/guards/guard.h"
#include "rt/core/native.h"
#include "rt/core/vm.h"

// A link of the chain.
enum {
    LINK_OUTER,
    LINK_DEPTH,
    LINK_ATOMIC, // the state of core.atomic outside it
    LINK_CELL,   // nil for an `after`
    LINK_GLOBAL, // a BelGlobal *, or 0
    LINK_SAVED,  // the binding that it hides, or the cleanup
    LINK_SIZE
};

static BelInt depth_of(BelValue chain) {
    return chain == BEL_NIL ? 0 : BEL_UNFIX(bel_fields(chain)[LINK_DEPTH]);
}

static BelValue outer_of(BelValue chain) {
    return bel_fields(chain)[LINK_OUTER];
}

static BelGlobal *global_of(BelValue chain) {
    return (BelGlobal *)bel_fields(chain)[LINK_GLOBAL];
}

static void push_link(BelVM *vm, BelValue cell, BelGlobal *global, BelValue saved) {
    BelValue outer = vm->core.dynamic;
    BelValue link = bel_object(vm, BEL_KIND_VECTOR, LINK_SIZE);
    BelValue *fields = bel_fields(link);
    fields[LINK_OUTER] = outer;
    fields[LINK_DEPTH] = BEL_FIX(depth_of(outer) + 1);
    fields[LINK_ATOMIC] = vm->core.atomic;
    fields[LINK_CELL] = cell;
    fields[LINK_GLOBAL] = (BelValue)global;
    fields[LINK_SAVED] = saved;
    vm->core.dynamic = link;
}

BelValue bel_bind(BelVM *vm, BelValue variable, BelValue value) {
    BelValue cell = bel_cons(vm, variable, value);
    if (!BEL_IS_SYMBOL(variable)) {
        vm->globals.uvars_bound = true;
        push_link(vm, cell, NULL, 0);
        return BEL_NIL;
    }
    BelVariable *bound = vm->symbols.entries[variable >> 3].variable;
    if (!bound || !bound->dynamic) {
        bound = bel_variable(vm, variable);
        bel_variable_make_dynamic(vm, bound);
    }
    push_link(vm, cell, &bound->global, bound->global.binding);
    bound->global.binding = cell;
    bel_note_hook_change(vm, variable);
    if (variable == BEL_SYM(LOCK))
        vm->core.atomic = BEL_NIL;
    return BEL_NIL;
}

BelValue bel_protect(BelVM *vm, BelValue cleanup) {
    push_link(vm, BEL_NIL, NULL, cleanup);
    return BEL_NIL;
}

// Returns the cleanup, if the link is an `after`.
BelValue bel_unwind(BelVM *vm) {
    const BelValue *fields = bel_fields(vm->core.dynamic);
    if (fields[LINK_GLOBAL])
        ((BelGlobal *)fields[LINK_GLOBAL])->binding = fields[LINK_SAVED];
    vm->core.atomic = fields[LINK_ATOMIC];
    vm->core.dynamic = fields[LINK_OUTER];
    return fields[LINK_CELL] == BEL_NIL ? fields[LINK_SAVED] : BEL_MISSING;
}

static BelValue common_part(BelValue a, BelValue b) {
    while (a != b) {
        if (depth_of(a) >= depth_of(b))
            a = outer_of(a);
        else
            b = outer_of(b);
    }
    return a;
}

BelValue bel_dynamic_leave(BelVM *vm, BelValue chain) {
    while (vm->core.dynamic != chain) {
        if (depth_of(vm->core.dynamic) < depth_of(chain)) {
            chain = outer_of(chain);
            continue;
        }
        BelValue cleanup = bel_unwind(vm);
        if (cleanup != BEL_MISSING)
            return cleanup;
    }
    return BEL_MISSING;
}

void bel_dynamic_switch(BelVM *vm, BelValue chain) {
    if (vm->core.dynamic == chain)
        return;
    BelValue common = common_part(vm->core.dynamic, chain);
    while (vm->core.dynamic != common)
        bel_unwind(vm);
    // The chain runs outwards, so the first binding of each variable is the one that counts.
    for (BelValue link = chain; link != common; link = outer_of(link))
        if (global_of(link))
            global_of(link)->binding = 0;
    for (BelValue link = chain; link != common; link = outer_of(link)) {
        if (global_of(link) && !global_of(link)->binding) {
            global_of(link)->binding = bel_fields(link)[LINK_CELL];
            bel_note_hook_change(vm, BEL_CAR(global_of(link)->binding));
        }
    }
    vm->core.dynamic = chain;
}

void bel_dynamic_inherit(BelVM *vm, BelValue chain) {
    for (BelValue link = chain; link != BEL_NIL; link = outer_of(link)) {
        BelValue cell = bel_fields(link)[LINK_CELL];
        if (cell == BEL_NIL || bel_binding(vm, BEL_CAR(cell)))
            continue;
        push_link(vm, cell, global_of(link), 0);
        if (global_of(link)) {
            global_of(link)->binding = cell;
            bel_note_hook_change(vm, BEL_CAR(cell));
        }
    }
}

BelValue bel_binding(BelVM *vm, BelValue variable) {
    if (variable == BEL_SYM(LOCK) && vm->core.atomic != BEL_NIL)
        return bel_cons(vm, variable, BEL_T);
    if (BEL_IS_SYMBOL(variable)) {
        const BelVariable *bound = vm->symbols.entries[variable >> 3].variable;
        return bound ? bound->global.binding : 0;
    }
    if (!vm->globals.uvars_bound)
        return 0;
    for (BelValue link = vm->core.dynamic; link != BEL_NIL; link = outer_of(link)) {
        BelValue cell = bel_fields(link)[LINK_CELL];
        if (cell != BEL_NIL && BEL_CAR(cell) == variable)
            return cell;
    }
    return 0;
}

bool bel_is_locked(BelVM *vm) {
    if (vm->core.atomic != BEL_NIL)
        return true;
    BelValue cell = bel_binding(vm, BEL_SYM(LOCK));
    return cell && BEL_CDR(cell) != BEL_NIL;
}

BelValue bel_binding_lookup(BelVM *vm, BelValue variable) {
    BelValue cell = bel_binding(vm, variable);
    return cell ? cell : BEL_NIL;
}

BelValue bel_binding_list(BelVM *vm) {
    BelListBuilder cells = BEL_LIST_BUILDER;
    if (vm->core.atomic != BEL_NIL)
        bel_list_add(vm, &cells, bel_binding(vm, BEL_SYM(LOCK)));
    for (BelValue link = vm->core.dynamic; link != BEL_NIL; link = outer_of(link))
        if (bel_fields(link)[LINK_CELL] != BEL_NIL)
            bel_list_add(vm, &cells, bel_fields(link)[LINK_CELL]);
    return cells.head;
}
