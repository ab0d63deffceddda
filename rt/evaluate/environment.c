// Variables in the evaluator.
//
// The last cell of an environment may be a marker:
//   (%sealed)          library code: locals ignore `dyn`, and standard names are the library's
//   (%sealed . t)      a program's macro expanded there: the same, but the program's names win
//   (%hidden . names)  compiled code: these locals exist, but are out of reach
//   (%hidden . t)      compiled code whose locals are not known
#include "rt/control/dynamic.h"
#include "rt/control/global.h"
#include "rt/evaluate/machine.h"

typedef struct Search {
    BelValue cell;   // or 0
    BelValue marker; // the last cell, if the search came that far
} Search;

static Search search(BelVM *vm, BelValue variable, BelValue environment) {
    BelValue cell = BEL_NIL;
    for (; BEL_IS_PAIR(environment); environment = bel_cdr(vm, environment)) {
        cell = bel_car(vm, environment);
        if (bel_car(vm, cell) == variable)
            return (Search){cell, BEL_NIL};
    }
    return (Search){0, cell};
}

static BelValue marker_of(BelVM *vm, BelValue environment) {
    return search(vm, BEL_MISSING, environment).marker;
}

bool bel_is_sealed(BelVM *vm, BelValue environment) {
    return marker_of(vm, environment) == BEL_CAR(vm->roots[BEL_ROOT_SEALED]);
}

BelValue bel_unseal(BelVM *vm, BelValue environment) {
    if (!bel_is_sealed(vm, environment))
        return environment;
    BelListBuilder cells = BEL_LIST_BUILDER;
    for (; bel_cdr(vm, environment) != BEL_NIL; environment = bel_cdr(vm, environment))
        bel_list_add(vm, &cells, bel_car(vm, environment));
    bel_list_add(vm, &cells, bel_cons(vm, BEL_SYM(SEALED), BEL_T));
    return cells.head;
}

static bool is_library_marker(BelVM *vm, BelValue marker) {
    return bel_car(vm, marker) == BEL_SYM(SEALED);
}

// Finds a dynamic or lexical binding.
static Search search_bindings(BelVM *vm, BelValue variable, BelValue environment) {
    BelValue dynamic = bel_binding(vm, variable);
    if (!dynamic && !vm->globals.observer)
        return search(vm, variable, environment);
    if (!bel_is_hook(variable) && is_library_marker(vm, marker_of(vm, environment)))
        return search(vm, variable, environment);
    BEL_OBSERVE(vm, BEL_INPUT_NAME, variable);
    return dynamic ? (Search){dynamic, BEL_NIL} : search(vm, variable, environment);
}

static bool is_hidden(BelVM *vm, BelValue variable, BelValue marker) {
    if (bel_car(vm, marker) != BEL_SYM(HIDDEN))
        return false;
    BelValue names = bel_cdr(vm, marker);
    if (variable == BEL_SYM(SCOPE))
        return true;
    if (names == BEL_T)
        return BEL_IS_SYMBOL(variable) && bel_variable(vm, variable)->local &&
               bel_global_value(vm, variable) == BEL_UNBOUND;
    for (; BEL_IS_CONS(names); names = BEL_CDR(names))
        if (BEL_CAR(names) == variable)
            return true;
    return false;
}

static BelValue fail_hidden(BelVM *vm, BelValue variable) {
    return bel_fail_inexact(
        vm, "without --exact, a late macro reaches only the variables that its call mentions",
        variable);
}

static bool is_private(BelVM *vm, BelValue cell) {
    return bel_is_temp(vm, bel_car(vm, cell)) || is_library_marker(vm, cell);
}

// The value of `scope`: the environment, sharing all that follows its last private cell.
static BelValue visible_scope(BelVM *vm, BelValue environment) {
    BelValue shared = environment;
    for (BelValue rest = environment; BEL_IS_PAIR(rest); rest = bel_cdr(vm, rest))
        if (is_private(vm, bel_car(vm, rest)))
            shared = bel_cdr(vm, rest);
    BelListBuilder cells = BEL_LIST_BUILDER;
    for (; environment != shared; environment = bel_cdr(vm, environment))
        if (!is_private(vm, bel_car(vm, environment)))
            bel_list_add(vm, &cells, bel_car(vm, environment));
    return bel_list_finish(&cells, shared);
}

// The library's value for a free variable, if that is the one meant, or else BEL_UNBOUND.
static BelValue library_value(BelVM *vm, BelValue variable, BelValue marker) {
    if (!BEL_IS_SYMBOL(variable) || !is_library_marker(vm, marker))
        return BEL_UNBOUND;
    const BelGlobal *global = &bel_variable(vm, variable)->global;
    if (bel_cdr(vm, marker) != BEL_NIL)
        return global->value == BEL_UNBOUND ? global->library : BEL_UNBOUND;
    if (!bel_is_hook(variable))
        return global->library;
    BEL_OBSERVE(vm, BEL_INPUT_GLOBAL, variable);
    return global->value;
}

__attribute__((noinline)) static BelValue look_up_slowly(BelVM *vm, BelValue variable,
                                                         BelValue environment) {
    Search found = search_bindings(vm, variable, environment);
    if (found.cell)
        return bel_cdr(vm, found.cell);
    BelValue value = library_value(vm, variable, found.marker);
    if (value != BEL_UNBOUND)
        return value;
    if (is_hidden(vm, variable, found.marker))
        return fail_hidden(vm, variable);
    if (!BEL_IS_SYMBOL(variable)) {
        BelValue cell = bel_find_global(vm, variable, false);
        return cell ? bel_cdr(vm, cell) : bel_fail_unbound(vm, variable);
    }
    if (variable == BEL_SYM(SCOPE) && bel_global_value(vm, variable) == BEL_UNBOUND)
        return visible_scope(vm, environment);
    BEL_OBSERVE(vm, BEL_INPUT_GLOBAL, variable);
    return bel_global_get(vm, &bel_variable(vm, variable)->global);
}

// Mostly the name has no dynamic binding, and the environment is made of real pairs, with no
// marker.
BelValue bel_look_up(BelVM *vm, BelValue variable, BelValue environment) {
    const BelVariable *global =
        BEL_IS_SYMBOL(variable) ? vm->symbols.entries[variable >> 3].variable : NULL;
    if (vm->globals.observer || vm->globals.uvars_bound || bel_is_hook(variable) ||
        (global && global->global.binding))
        return look_up_slowly(vm, variable, environment);
    BelValue name = BEL_NIL;
    BelValue rest = environment;
    for (; BEL_IS_CONS(rest) && BEL_IS_CONS(BEL_CAR(rest)); rest = BEL_CDR(rest)) {
        name = BEL_CAR(BEL_CAR(rest));
        if (name == variable)
            return BEL_CDR(BEL_CAR(rest));
    }
    if (rest != BEL_NIL || name == BEL_SYM(SEALED) || name == BEL_SYM(HIDDEN) || !global ||
        global->global.value == BEL_UNBOUND)
        return look_up_slowly(vm, variable, environment);
    return global->global.value;
}

BelValue bel_look_up_cell(BelVM *vm, BelValue variable, BelValue environment, bool create) {
    Search found = search_bindings(vm, variable, environment);
    if (found.cell)
        return found.cell;
    if (is_hidden(vm, variable, found.marker))
        return fail_hidden(vm, variable);
    if (variable == BEL_SYM(SCOPE))
        return bel_cons(vm, variable, visible_scope(vm, environment));
    BEL_OBSERVE(vm, BEL_INPUT_GLOBAL, variable);
    return bel_locate_global(vm, variable, create);
}
