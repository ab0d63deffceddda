// Local functions that are tied with `set`, which is how Bel says `letrec`:
//
//     (with (even nil odd nil)
//       (set even (fn (n) (or (= n 0) (odd (- n 1))))
//            odd  (fn (n) (and (> n 0) (even (- n 1)))))
//       (even 10))
//
// If such a variable is set once, and is then only called, its function is known. A run of these
// definitions is sorted, callees first. A call that still comes before its function reads the cell,
// but is direct. A function's tail calls of itself become a loop.
#include "belc/optimise/simplifier.h"

typedef struct Tie {
    const void *region; // the function or loop in which the cell is made
    int made;           // when that is, by the clock
    Term *definition, *store;
    struct Group *group;
    VECTOR(struct Tie *) callees; // in its group
    bool is_in_scope, is_spoilt, is_called_outside, is_read_early;
    int rank; // in the new order, from 1
} Tie;

typedef struct Group {
    VECTOR(Tie *) ties;
    int begun; // by the clock
    int ranked;
    Tie *inside; // the one whose function the walk is in
} Group;

// The tied functions that the walk is in, innermost first.
typedef struct Nest {
    Tie *tie;
    const struct Nest *outer;
} Nest;

typedef struct Binder {
    Program *program;
    Arena *arena;
    Map ties;  // by cell, and by function
    int clock; // ticks at each function and continuation; a variable's `index` is its time
    bool changed;
} Binder;

static Tie *tie_of(const Binder *b, const void *cell_or_function) {
    return (Tie *)map_get(&b->ties, (uintptr_t)cell_or_function);
}

static bool holds(const Tie *tie) {
    return tie && tie->store && !tie->is_spoilt;
}

// The tie whose cell a variable was read from, if that holds.
static Tie *source_of(const Binder *b, const Var *var) {
    const Term *read = made_by(var, PRIM_CELL_GET);
    Tie *tie = read ? tie_of(b, read->operands[0]) : NULL;
    return holds(tie) ? tie : NULL;
}

// Finding the definitions

static void set_times(const Binder *b, int count, Var *const *vars) {
    for (int i = 0; i < count; i++)
        vars[i]->index = b->clock;
}

static Group *add_definition(Binder *b, Term *term, const void *region, Group *group) {
    Term *store = term->next;
    bool is_stored = store->kind == TERM_PRIM && store->primitive == PRIM_CELL_SET &&
                     store->operands[1] == term->result;
    Tie *tie = is_stored ? tie_of(b, store->operands[0]) : NULL;
    if (!tie || tie->store || tie->region != region || (term->result->uses > 1 && !store->is_tied))
        return NULL;
    if (!group)
        (group = NEW(b->arena, Group))->begun = b->clock;
    tie->definition = term;
    tie->store = store;
    tie->group = group;
    PUSH(b->arena, group->ties, tie);
    map_set(b->arena, &b->ties, (uintptr_t)term->function, (uintptr_t)tie);
    b->changed = true;
    return group;
}

static void find(Binder *b, Term *term, const void *region) {
    check_stack(b->program);
    for (Group *group = NULL; term; term = term->next) {
        if (term->result)
            set_times(b, 1, &term->result);
        if (term->kind == TERM_FUNCTION) {
            group = add_definition(b, term, region, group);
            b->clock++;
            set_times(b, term->function->signature.count, term->function->parameters);
            find(b, term->function->body, term->function);
            term = group ? term->next : term;
            continue;
        }
        group = NULL;
        if (term->kind == TERM_IF) {
            find(b, term->other, region);
        } else if (term->kind == TERM_CONT) {
            find(b, term->next, region);
            b->clock++;
            set_times(b, term->cont->count, term->cont->parameters);
            find(b, term->cont->body, term->cont->is_loop ? term->cont : region);
            return;
        } else if (term->kind == TERM_PRIM && term->primitive == PRIM_CELL) {
            Tie *tie = NEW(b->arena, Tie);
            *tie = (Tie){.region = region, .made = b->clock};
            map_set(b->arena, &b->ties, (uintptr_t)term->result, (uintptr_t)tie);
        }
    }
}

// Checking the uses, on the assumption that every tie that is not yet spoilt holds

static void spoil(Binder *b, Tie *tie) {
    if (holds(tie))
        b->changed = tie->is_spoilt = true;
}

static void note_read(Binder *b, Tie *tie) {
    Tie *caller = tie->group->inside;
    if (caller)
        PUSH(b->arena, caller->callees, tie);
    else
        tie->is_called_outside = true;
}

static void check_operand(Binder *b, const Term *term, int index, const Nest *nest) {
    const Var *var = term->operands[index];
    Tie *tie = tie_of(b, var);
    if (holds(tie) && term->kind == TERM_PRIM && term->primitive == PRIM_CELL_GET &&
        tie->is_in_scope)
        note_read(b, tie);
    else if (tie && term != tie->store)
        spoil(b, tie);
    tie = source_of(b, var);
    bool is_call = tie && term->kind == TERM_CALL && term->call == CALL_VALUE &&
                   signature_accepts(tie->definition->function->signature, term->count - 1);
    if (index > 0 || !(is_call || verdict_on_function(term)))
        spoil(b, tie);
    // A continuation may run the definitions again. They must then make functions that do the same.
    for (; nest && var->kind == VAR_LOCAL; nest = nest->outer)
        if (var->index > nest->tie->made && var->index <= nest->tie->group->begun)
            spoil(b, nest->tie);
}

static void check(Binder *b, const Term *term, const Nest *nest);

static void check_function(Binder *b, const Function *function, const Nest *nest) {
    Tie *tie = tie_of(b, function);
    for (int i = 0; !holds(tie) && function->escapes && i < function->view->count; i++)
        spoil(b, tie_of(b, function->viewed[i]));
    if (tie)
        tie->group->inside = tie;
    check(b, function->body, tie ? &(Nest){tie, nest} : nest);
    if (tie)
        tie->group->inside = NULL;
}

static void set_scope(const Group *group, bool is_in_scope) {
    for (int i = 0; i < group->ties.count; i++)
        group->ties.items[i]->is_in_scope = is_in_scope;
}

static void check(Binder *b, const Term *term, const Nest *nest) {
    check_stack(b->program);
    while (term) {
        const Tie *tie = term->kind == TERM_FUNCTION ? tie_of(b, term->function) : NULL;
        if (tie && !tie->is_in_scope) {
            set_scope(tie->group, true);
            check(b, term, nest);
            set_scope(tie->group, false);
            return;
        }
        for (int i = 0; i < term->count; i++)
            check_operand(b, term, i, nest);
        const Term *test = term->kind == TERM_IF ? term->operands[0]->definition : NULL;
        int verdict = verdict_on_function(test);
        if (verdict && !source_of(b, test->operands[0]))
            verdict = 0;
        if (term->kind == TERM_FUNCTION)
            check_function(b, term->function, nest);
        else if (term->kind == TERM_CONT || (term->kind == TERM_IF && !verdict))
            check(b, term->kind == TERM_CONT ? term->cont->body : term->other, nest);
        term = verdict < 0 ? term->other : term->next;
    }
}

// Rewriting

static void rank_callees_first(const Binder *b, Tie *tie) {
    check_stack(b->program);
    if (tie->rank)
        return;
    tie->rank = -1;
    for (int i = 0; i < tie->callees.count; i++)
        rank_callees_first(b, tie->callees.items[i]);
    tie->rank = ++tie->group->ranked;
}

// The body of a function that is being rewritten, and its loop once it has one.
typedef struct Body {
    Function *function;
    Cont *loop;
} Body;

static void make_jump(Binder *b, Term *call, Body *body) {
    Signature signature = body->function->signature;
    if (call->call != CALL_VALUE || call->operands[0] != body->function->self ||
        body->function->escapes || call->cont != body->function->exit ||
        call->atomic != ATOMIC_AS_CALLER || signature.rest ||
        signature.required != signature.count || call->count - 1 != signature.count)
        return;
    if (!body->loop)
        body->loop = ir_cont(b->program, 0);
    *call = (Term){.kind = TERM_JUMP,
                   .position = call->position,
                   .count = signature.count,
                   .operands = call->operands + 1,
                   .cont = body->loop};
}

static void rewrite(Binder *b, Term **link, Body *body);

static void rewrite_function(Binder *b, Function *function) {
    Body body = {function, NULL};
    rewrite(b, &function->body, &body);
    Cont *loop = body.loop;
    if (!loop)
        return;
    loop->is_loop = true;
    loop->body = function->body;
    loop->count = function->signature.count;
    loop->parameters = function->parameters;
    function->parameters = NEW_ARRAY(b->program->arena, Var *, loop->count);
    for (int i = 0; i < loop->count; i++)
        function->parameters[i] = ir_variable(b->program, loop->parameters[i]->value);
    Builder builder = {b->program, &function->body, function->position, ATOMIC_AS_CALLER};
    build_term(&builder, TERM_CONT, 0, NULL)->cont = loop;
    build_jump(&builder, loop, loop->count, function->parameters);
}

// Returns the link to what follows the group.
static Term **rewrite_group(Binder *b, Group *group, Term **link) {
    int count = group->ties.count;
    Term *rest = group->ties.items[count - 1]->store->next;
    Tie **sorted = NEW_ARRAY(b->arena, Tie *, count);
    for (int i = 0; i < 2 * count; i++)
        if (i >= count || group->ties.items[i]->is_called_outside)
            rank_callees_first(b, group->ties.items[i % count]);
    for (int i = 0; i < count; i++)
        sorted[group->ties.items[i]->rank - 1] = group->ties.items[i];
    set_scope(group, true);
    for (int i = 0; i < count; i++) {
        Tie *tie = group->inside = sorted[i];
        Function *function = tie->definition->function;
        if (holds(tie)) {
            function->escapes = function->is_exposed = false;
            function->viewed = NULL;
            tie->store->is_tied = b->changed = true;
        }
        rewrite_function(b, function);
        *link = tie->definition;
        link = &(holds(tie) && !tie->is_read_early ? tie->definition : tie->store)->next;
    }
    group->inside = NULL;
    *link = rest;
    return link;
}

static void rewrite_operand(const Binder *b, Var **operand) {
    Tie *tie = source_of(b, *operand);
    if (!tie || !tie->is_in_scope)
        return;
    if (tie->group->inside && tie->group->inside->rank < tie->rank)
        (*operand)->definition->is_tied = tie->is_read_early = true;
    else
        *operand = tie->definition->result;
}

static void rewrite(Binder *b, Term **link, Body *body) {
    check_stack(b->program);
    for (Term *term; (term = *link) != NULL;) {
        const Tie *tie = term->kind == TERM_FUNCTION ? tie_of(b, term->function) : NULL;
        if (tie) {
            rewrite(b, rewrite_group(b, tie->group, link), body);
            set_scope(tie->group, false);
            return;
        }
        for (int i = 0; i < term->count; i++)
            rewrite_operand(b, &term->operands[i]);
        if (term->kind == TERM_FUNCTION)
            rewrite_function(b, term->function);
        else if (term->kind == TERM_CALL)
            make_jump(b, term, body);
        else if (term->kind == TERM_IF || term->kind == TERM_CONT)
            rewrite(b, term->kind == TERM_IF ? &term->other : &term->cont->body, body);
        link = &term->next;
    }
}

bool tie_functions(Program *program, Function *top) {
    Binder b = {.program = program, .arena = program->arena};
    set_times(&b, 1, &top->self);
    set_times(&b, top->signature.count, top->parameters);
    find(&b, top->body, top);
    if (b.changed) {
        while (b.changed) {
            b.changed = false;
            check(&b, top->body, NULL);
        }
        rewrite(&b, &top->body, &(Body){top, NULL});
    }
    return b.changed;
}
