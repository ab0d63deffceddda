#include "belc/front/scope.h"

#include "rt/data/pair.h"

enum {
    MOST_VARIABLES = 1000, // so that any closure fits in the heap's slack
    MOST_SCANNED = 100000  // pairs of one form, which may be circular
};

void give_up(Expander *expander, const char *reason) {
    if (expander->top->interpreted)
        return;
    expander->top->interpreted = reason;
    PUSH(expander->program->arena, expander->program->fallbacks,
         (Fallback){expander->position, FATE_EVALUATED, reason});
}

Variable *scope_bind(Expander *expander, BelValue name) {
    Variable *outer = expander->scope;
    Variable *variable = NEW(expander->program->arena, Variable);
    *variable = (Variable){.name = name,
                           .depth = outer ? outer->depth + 1 : 0,
                           .owner = expander->closure,
                           .outer = outer,
                           .names = outer ? outer->names : BEL_NIL,
                           .sealed = expander->sealed};
    if (!expander->sealed && !bel_is_temp(expander->vm, name))
        variable->names = bel_cons(expander->vm, name, variable->names);
    if (BEL_IS_SYMBOL(name)) {
        Name *named = program_name(expander->program, name);
        variable->hidden = notes_on(expander->program, named)->local;
        notes_on(expander->program, named)->local = variable;
    }
    // Compiled assignments do not really bind it, so they would not hide this one.
    if (name == BEL_SYM(LOCK))
        give_up(expander, "this form has a local variable named lock");
    if (variable->depth > MOST_VARIABLES)
        give_up(expander, "this form has too many variables in scope");
    return expander->scope = variable;
}

void scope_leave(Expander *expander, Variable *outer) {
    for (; expander->scope != outer; expander->scope = expander->scope->outer)
        if (BEL_IS_SYMBOL(expander->scope->name))
            notes_on(expander->program, program_name(expander->program, expander->scope->name))
                ->local = expander->scope->hidden;
}

void scope_conceal(Expander *expander, bool concealed) {
    for (Variable *variable = expander->scope; variable; variable = variable->outer) {
        variable->concealments += concealed ? 1 : -1;
        Name *name =
            BEL_IS_SYMBOL(variable->name) ? program_name(expander->program, variable->name) : NULL;
        if (name && concealed)
            notes_on(expander->program, name)->local = NULL;
        else if (name && !notes_on(expander->program, name)->local && variable->concealments == 0)
            notes_on(expander->program, name)->local = variable;
    }
}

Variable *scope_find(Expander *expander, BelValue name) {
    if (BEL_IS_SYMBOL(name))
        return notes_on(expander->program, program_name(expander->program, name))->local;
    Variable *variable = expander->scope;
    while (variable && variable->name != name)
        variable = variable->outer;
    return variable;
}

// Keeps the newest first, as in an environment. Returns false if it was there already.
static bool add_variable(Arena *arena, Variables *variables, Variable *variable) {
    for (int i = 0; i < variables->count; i++)
        if (variables->items[i] == variable)
            return false;
    PUSH(arena, *variables, variable);
    for (int i = variables->count - 1; i > 0 && variables->items[i - 1]->depth < variable->depth;
         i--) {
        variables->items[i] = variables->items[i - 1];
        variables->items[i - 1] = variable;
    }
    return true;
}

void scope_use(Expander *expander, Variable *variable) {
    variable->mentions++;
    variable->last_use = ++expander->uses;
    for (Lambda *closure = expander->closure; closure != variable->owner;
         closure = closure->parent) {
        variable->captured = true;
        if (!add_variable(expander->program->arena, &closure->captured, variable))
            return;
    }
}

bool scope_is_in_macro(const Expander *expander) {
    const Step *definition = program_name(expander->program, expander->top->name)->definition;
    return definition && definition->kind == BEL_STEP_MACRO;
}

BelValue scope_hidden(const Expander *expander) {
    return expander->sealed ? BEL_T : expander->scope ? expander->scope->names : BEL_NIL;
}

static void mention(Expander *expander, Late *late, BelValue name) {
    Variable *variable = scope_find(expander, name);
    if (variable && !variable->is_lost &&
        add_variable(expander->program->arena, &late->mentioned, variable))
        scope_use(expander, variable);
    else if (!variable && name == BEL_SYM(SCOPE) && !expander->sealed)
        give_up(expander, "this form mentions scope");
}

Late *scope_capture(Expander *expander, BelValue form) {
    BelVM *vm = expander->vm;
    Late *late = NEW(expander->program->arena, Late);
    late->form = form;
    late->hidden = scope_hidden(expander);
    Arena *arena = expander->program->arena;
    expander->pending.count = 0;
    if (!expander->top->interpreted)
        PUSH(arena, expander->pending, form);
    for (int count = 0; expander->pending.count > 0; count++) {
        BelValue part = expander->pending.items[--expander->pending.count];
        if (count == MOST_SCANNED) {
            give_up(expander, "this form is too large");
            break;
        }
        if (bel_is_variable(vm, part)) {
            mention(expander, late, part);
        } else if ((BEL_IS_CONS(part) || bel_is_owned_by(part, BEL_SYM(DO))) &&
                   !program_name_holding(expander->program, part)) {
            PUSH(arena, expander->pending, bel_cdr(vm, part));
            PUSH(arena, expander->pending, bel_car(vm, part));
        }
    }
    return late;
}

void scope_capture_used(Expander *expander, Late *late, int since) {
    for (Variable *variable = expander->scope; variable; variable = variable->outer)
        if (variable->last_use > since && !expander->top->interpreted)
            add_variable(expander->program->arena, &late->mentioned, variable);
}

void scope_capture_all(Expander *expander, Late *late, bool is_sure) {
    enum { MOST_CAPTURED = 64 };
    Variable *variable = expander->sealed || expander->top->interpreted ? NULL : expander->scope;
    for (int i = 0; variable && i < MOST_CAPTURED; variable = variable->outer, i++) {
        if (!BEL_IS_SYMBOL(variable->name) || variable->is_lost ||
            scope_find(expander, variable->name) != variable ||
            (!is_sure && (variable->is_function || variable->owner != expander->closure)))
            continue;
        mention(expander, late, variable->name);
        variable->needs_cell |= is_sure && !variable->is_function;
    }
}
