#include "rt/import/definitions.h"

#include "rt/data/pair.h"
#include "rt/import/walk.h"

#include <string.h>

static void add_name(BelVM *vm, BelValue *names, BelValue name) {
    if (BEL_IS_SYMBOL(name) && bel_is_variable(vm, name) && !bel_is_member(name, *names))
        *names = bel_cons(vm, name, *names);
}

// Locals

static void note_locals(BelWalk *walk, BelValue names) {
    for (; names != BEL_NIL; names = BEL_CDR(names))
        add_name(walk->vm, walk->context, BEL_CAR(names));
}

BelValue bel_local_names(BelVM *vm, BelValue holder) {
    BelValue names = BEL_NIL;
    bel_walk(&(BelWalk){vm, .bind = note_locals, .context = &names}, holder);
    return names;
}

// Globals

typedef struct Definitions {
    BelValue top, locals;
    BelValue *defined, *assigned;
} Definitions;

// A macro of the module's own whose name starts with "def" is taken to define its first operand.
static bool is_definer(BelVM *vm, BelValue head, BelValue builders) {
    return bel_is_among(vm, head, "def mac defc") ||
           (bel_is_member(head, builders) && strncmp(bel_symbol(vm, head)->name, "def", 3) == 0);
}

// A standard name that is set within a function may be a local that an unknown macro has bound.
static bool is_global(BelVM *vm, const Definitions *found, BelValue form, BelValue name) {
    return BEL_IS_SYMBOL(name) && !bel_is_member(name, found->locals) &&
           !bel_is_among(vm, name, "it self _") &&
           (form == found->top || bel_variable(vm, name)->global.library == BEL_UNBOUND);
}

static void note_definitions(BelWalk *walk, BelValue form) {
    BelVM *vm = walk->vm;
    Definitions *found = walk->context;
    if (is_definer(vm, BEL_CAR(form), form == found->top ? *found->defined : BEL_NIL))
        add_name(vm, found->defined, bel_element(vm, form, 1));
    if (BEL_CAR(form) != BEL_SYM(SET) || bel_list_length(vm, form) < 0)
        return;
    for (BelValue rest = BEL_CDR(form); rest != BEL_NIL; rest = bel_cdr(vm, bel_cdr(vm, rest)))
        if (is_global(vm, found, form, bel_car(vm, rest)))
            add_name(vm, found->assigned, bel_car(vm, rest));
}

void bel_add_defined_names(BelVM *vm, BelValue holder, BelValue *defined, BelValue *assigned) {
    Definitions found = {BEL_CAR(holder), bel_local_names(vm, holder), defined, assigned};
    bel_walk(&(BelWalk){vm, .call = note_definitions, .context = &found}, holder);
}

// The helpers of macros

static void note_callee(BelWalk *walk, BelValue form) {
    add_name(walk->vm, walk->context, BEL_CAR(form));
    if (bel_is_among(walk->vm, BEL_CAR(form), "map apply foldl foldr reduce"))
        add_name(walk->vm, walk->context, bel_element(walk->vm, form, 1));
}

BelValue bel_code_builders(BelVM *vm, BelValue forms) {
    BelValue builders = BEL_NIL, called = BEL_NIL;
    for (BelValue before = BEL_T; builders != before;) {
        before = builders;
        for (BelValue rest = forms; rest != BEL_NIL; rest = BEL_CDR(rest)) {
            BelValue head = bel_car(vm, BEL_CAR(rest)), name = bel_element(vm, BEL_CAR(rest), 1);
            if (bel_is_member(name, builders) ||
                !(head == BEL_SYM(MAC) || (head == BEL_SYM(DEF) && bel_is_member(name, called))))
                continue;
            builders = bel_cons(vm, name, builders);
            bel_walk(&(BelWalk){vm, .call = note_callee, .context = &called}, rest);
        }
    }
    return builders;
}
