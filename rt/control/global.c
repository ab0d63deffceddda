#include "rt/control/global.h"

#include "rt/control/dynamic.h"
#include "rt/control/guards/guard.h"
#include "rt/core/native.h"
#include "rt/core/vm.h"
#include "rt/data/closure.h"
#include "rt/data/pair.h"
#include "rt/io/stream.h"

#include "rt/control/guards/hooks.h"
#include "rt/control/module.h"
#include "rt/control/units.h"

#include <stdlib.h>

void bel_variable_review(BelVM *vm, BelVariable *variable) {
    for (BelDependent *dependent = variable->dependents; dependent; dependent = dependent->next) {
        bool holds = bel_dependent_holds(vm, dependent, variable);
        if (holds != dependent->holds)
            bel_gate_adjust(vm, dependent->instance, dependent->gate, holds ? -1 : 1);
        vm->core.redefinitions += BEL_FIX(dependent->holds && !holds);
        dependent->holds = holds;
    }
    if (variable->is_reviewed)
        bel_forget_review(vm);
    if (variable->assumed_fixed ||
        (variable->assumed_callable && bel_is_macro_or_unbound(vm, variable->global.value)))
        bel_review_units(vm, variable, false);
}

void bel_review_holders(BelVM *vm, BelValue closure) {
    for (BelVariable *variable = vm->globals.newest; variable; variable = variable->next) {
        BelValue value = variable->global.value;
        if (value == closure || (BEL_IS_CONS(value) && bel_element(vm, value, 2) == closure))
            bel_variable_review(vm, variable);
    }
}

static bool is_in_macro(BelVM *vm, BelValue pair, BelValue macro) {
    return BEL_IS_CONS(macro) && bel_is_lit(vm, macro, BEL_SYM(MAC)) &&
           (pair == macro || pair == BEL_CDR(macro) || pair == bel_cdr(vm, BEL_CDR(macro)));
}

void bel_note_macro_edit(BelVM *vm, BelValue pair) {
    for (BelVariable *variable = vm->globals.newest; variable; variable = variable->next) {
        bool in_library = is_in_macro(vm, pair, variable->global.library);
        if (!in_library && !is_in_macro(vm, pair, variable->global.value))
            continue;
        variable->edited |= in_library;
        vm->modules.library_edited |= in_library;
        bel_review_units(vm, variable, true);
        for (BelDependent *each = variable->dependents; each; each = each->next)
            each->is_void |= each->holds && each->kind >= BEL_ASSUME_DEFINED;
        bel_variable_review(vm, variable);
        bel_expansions_forget(vm);
    }
}

void bel_variable_make_dynamic(BelVM *vm, BelVariable *variable) {
    variable->dynamic = true;
    bel_variable_touch(vm, variable);
    bel_variable_review(vm, variable);
    bel_review_units(vm, variable, false);
}

static void remember_standard_forms(BelVM *vm, BelValue forms) {
    BelValue copy = BEL_NIL;
    for (; BEL_IS_PAIR(forms); forms = bel_cdr(vm, forms)) {
        BelValue entry = bel_car(vm, forms);
        copy = bel_cons(vm, bel_cons(vm, bel_car(vm, entry), bel_cdr(vm, entry)), copy);
    }
    vm->roots[BEL_ROOT_FORMS] = copy;
}

void bel_variable_touch(BelVM *vm, BelVariable *variable) {
    BEL_OBSERVE(vm, BEL_INPUT_HOOK, variable->name);
    if (variable->touched || vm->globals.sealing || !bel_is_hook(variable->name))
        return;
    variable->touched = true;
    if (bel_is_extension_hook(variable->name))
        bel_note_first_entries(vm, variable);
    bel_note_hook_change(vm, variable->name);
    bel_set_fast_paths(vm);
    if (variable->name == BEL_SYM(FORMS))
        remember_standard_forms(vm, variable->global.value);
    else if (variable->name == BEL_SYM(CBUF) || variable->name == BEL_SYM(BBUF))
        bel_streams_publish(vm);
}

// Follows an assignment to `forms`. Replacing a standard special form makes all compiled code
// stale. Adding a form makes stale the code that took its name for a variable.
static void review_forms(BelVM *vm, BelValue forms) {
    if (bel_list_length(vm, forms) < 0)
        return;
    for (BelValue rest = vm->roots[BEL_ROOT_FORMS]; rest != BEL_NIL; rest = BEL_CDR(rest)) {
        BelValue entry = bel_associate(vm, BEL_CAR(BEL_CAR(rest)), forms);
        if (!entry || bel_cdr(vm, entry) != BEL_CDR(BEL_CAR(rest)))
            bel_close_gates(vm);
    }
    for (; forms != BEL_NIL; forms = bel_cdr(vm, forms)) {
        BelValue name = bel_car(vm, bel_car(vm, forms));
        if (BEL_IS_SYMBOL(name) && !bel_associate(vm, name, vm->roots[BEL_ROOT_FORMS])) {
            bel_variable(vm, name)->special = true;
            bel_variable_make_dynamic(vm, bel_variable(vm, name));
        }
    }
}

static BelValue cell_of(BelVM *vm, BelVariable *variable) {
    if (!variable->cell)
        bel_store(vm, &variable->cell,
                  bel_owned_pair(vm, variable->name, BEL_NIL, (BelValue)variable));
    return variable->cell;
}

// A new global is the second element, so that the list keeps its first pair.
static void add_to_globe(BelVM *vm, BelValue cell) {
    BelValue *rest = &bel_fields(bel_globe(vm))[BEL_OWNED_CDR];
    bel_store(vm, rest, bel_owned_pair(vm, cell, *rest, BEL_SYM(GLOBE)));
}

BelValue bel_globe(BelVM *vm) {
    if (vm->roots[BEL_ROOT_GLOBE] != BEL_NIL)
        return vm->roots[BEL_ROOT_GLOBE];
    BelValue globe = BEL_NIL;
    for (BelVariable *variable = vm->globals.newest; variable; variable = variable->next) {
        variable->in_globe = variable->global.value != BEL_UNBOUND;
        if (variable->in_globe)
            globe = bel_owned_pair(vm, cell_of(vm, variable), globe, BEL_SYM(GLOBE));
    }
    return vm->roots[BEL_ROOT_GLOBE] = globe;
}

// The cell becomes a plain pair. If it is still in `globe`, a search will find it there.
static void detach(BelVM *vm, BelVariable *variable) {
    bel_variable_touch(vm, variable);
    bel_store(vm, &bel_fields(variable->cell)[BEL_OWNED_CDR], variable->global.value);
    bel_fields(variable->cell)[BEL_OWNED_OWNER] = BEL_NIL;
    variable->cell = 0;
    variable->in_globe = false;
    variable->global.value = BEL_UNBOUND;
    bel_variable_review(vm, variable);
}

void bel_globe_edited(BelVM *vm) {
    vm->globals.globe_edited = true;
    BelValue globe = bel_globe(vm);
    if (bel_list_length(vm, globe) < 0)
        return;
    for (; globe != BEL_NIL; globe = bel_cdr(vm, globe)) {
        BelValue cell = bel_car(vm, globe);
        BelValue name = bel_car(vm, cell);
        BelVariable *variable = BEL_IS_SYMBOL(name) ? bel_symbol(vm, name)->variable : NULL;
        if (!variable || variable->seen)
            continue;
        variable->seen = true;
        if (variable->in_globe && variable->cell != cell)
            detach(vm, variable);
    }
    for (BelVariable *variable = vm->globals.newest; variable; variable = variable->next) {
        if (variable->in_globe && !variable->seen)
            detach(vm, variable);
        variable->seen = false;
    }
}

bool bel_is_taken_for_fixed(BelVM *vm, const BelValue *sp, BelValue pair) {
    BelValue name = bel_has_kind(pair, BEL_KIND_OWNED) ? bel_car(vm, pair) : BEL_NIL;
    const BelVariable *variable = BEL_IS_SYMBOL(name) ? bel_symbol(vm, name)->variable : NULL;
    if (!variable || variable->cell != pair || bel_is_hook(name))
        return false;
    for (const BelDependent *each = variable->dependents; each; each = each->next)
        if (each->holds && (each->kind == BEL_ASSUME_LIBRARY ||
                            (each->kind >= BEL_ASSUME_DEFINED &&
                             bel_is_macro_or_unbound(vm, variable->global.value))))
            return true;
    return variable->assumed_fixed && bel_top_frame_has_built_in(vm, sp, variable);
}

BelValue bel_variable_assign(BelVM *vm, BelVariable *variable, BelValue value) {
    if (!bel_permit(vm, BEL_EFFECT_ASSIGNMENT))
        return BEL_FAIL;
    if (variable->global.value == BEL_UNBOUND && vm->roots[BEL_ROOT_GLOBE] != BEL_NIL) {
        BelValue foreign = bel_associate(vm, variable->name, bel_globe(vm));
        if (foreign)
            return bel_xdr(vm, foreign, value);
        variable->in_globe = true;
        add_to_globe(vm, cell_of(vm, variable));
    }
    bel_variable_touch(vm, variable);
    bel_note_hook_change(vm, variable->name);
    variable->global.value = value;
    bel_variable_review(vm, variable);
    if (variable->name == BEL_SYM(FORMS) && variable->touched)
        review_forms(vm, value);
    return value;
}

BelValue bel_find_global(BelVM *vm, BelValue name, bool create) {
    BelVariable *variable = BEL_IS_SYMBOL(name) ? bel_variable(vm, name) : NULL;
    if (variable && variable->global.value != BEL_UNBOUND)
        return cell_of(vm, variable);
    BelValue foreign = variable && !vm->globals.globe_edited
                           ? 0
                           : bel_associate(vm, name, vm->roots[BEL_ROOT_GLOBE]);
    if (foreign || !create)
        return foreign;
    if (variable)
        return bel_variable_assign(vm, variable, BEL_NIL) == BEL_FAIL ? 0 : cell_of(vm, variable);
    BelValue cell = bel_cons(vm, name, BEL_NIL);
    add_to_globe(vm, cell);
    return cell;
}

BelValue bel_global_operator(BelVM *vm, BelGlobal *global) {
    BelVariable *variable = (BelVariable *)global;
    bel_variable_touch(vm, variable);
    BelValue cell = bel_binding(vm, variable->name);
    if (!cell && global->value != BEL_UNBOUND)
        return global->value;
    if (cell || (cell = bel_find_global(vm, variable->name, false)))
        return bel_cdr(vm, cell);
    if (variable->name != BEL_SYM(GLOBE))
        return BEL_UNBOUND;
    return bel_permit(vm, BEL_EFFECT_STATE) ? bel_globe(vm) : BEL_UNBOUND;
}

BelValue bel_global_get(BelVM *vm, BelGlobal *global) {
    BelValue value = bel_global_operator(vm, global);
    return value == BEL_UNBOUND ? bel_fail_unbound(vm, ((BelVariable *)global)->name) : value;
}

BelValue bel_global_set(BelVM *vm, BelGlobal *global, BelValue value) {
    BelVariable *variable = (BelVariable *)global;
    if (global->binding)
        return bel_xdr(vm, global->binding, value);
    if (variable->name == BEL_SYM(GLOBE))
        return value;
    if (vm->globals.sealing)
        bel_library_define(vm, variable->name, value);
    return vm->globals.sealing ? value : bel_variable_assign(vm, variable, value);
}

BelValue bel_locate_global(BelVM *vm, BelValue name, bool create) {
    BelValue cell = bel_binding(vm, name);
    if (!cell && name == BEL_SYM(GLOBE))
        return bel_cons(vm, name, bel_globe(vm));
    if (cell || (cell = bel_find_global(vm, name, create)))
        return cell;
    return bel_fail(vm, "unbound", "only a variable that has a value is a place", name);
}

// The compiled code that follows takes the place to be this variable, so it cannot use a handler's
// value.
BelValue bel_global_cell(BelVM *vm, BelGlobal *global, BelValue create) {
    BelValue cell = bel_locate_global(vm, ((BelVariable *)global)->name, create != BEL_NIL);
    if (cell == BEL_FAIL)
        vm->control.request = BEL_REQUEST_FINAL_ERROR;
    return cell;
}

BelValue bel_fail_unbound(BelVM *vm, BelValue variable) {
    return bel_fail_with(vm, BEL_LIST(vm, bel_symbol_named(vm, "unboundb"), variable),
                         "this variable has no value", BEL_MISSING);
}

BelValue bel_global_lookup(BelVM *vm, BelValue variable, BelValue create) {
    if (!bel_permit(vm, BEL_EFFECT_STATE))
        return BEL_FAIL;
    BelValue cell = bel_find_global(vm, variable, create != BEL_NIL);
    return cell ? cell : BEL_NIL;
}

BelValue bel_name_of(BelVM *vm, BelValue f) {
    const BelNative *native = bel_native_of(f);
    if (native)
        return bel_symbol_named(vm, native->name);
    BelValue name = BEL_NIL;
    for (const BelVariable *variable = vm->globals.newest; variable; variable = variable->next) {
        BelValue value = variable->global.value;
        if (value == f || variable->global.library == f ||
            (BEL_IS_CONS(value) && bel_is_lit(vm, value, BEL_SYM(MAC)) &&
             bel_element(vm, value, 2) == f))
            name = variable->name; // the oldest is the least likely to be an alias
    }
    return name;
}
