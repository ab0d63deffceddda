// Most calls in a recursion over a tree end at once. So the caller looks ahead, with a copy of the
// function's first tests, and makes the call only if they do not lead to a value:
//
//     (def fib (n) (if (< n 2) n (+ (fib (- n 1)) ...)))
//
//     (fib m)    =>    (if (and (looks-ahead) (< m 2)) m (fib m))
//
// The call makes those tests again, and in Bel even `<` may have an effect. So LOOKS_AHEAD is true
// only in the specialised code, which has no effect before it leaves. Bytecode just makes the call.
#include "belc/optimise/census.h"
#include "belc/optimise/simplifier.h"

enum { MOST_TERMS = 12, MOST_CALLS = 10 };

typedef struct Copier {
    Program *program;
    const Function *function; // a copy, with no looking ahead in it
    const Term *call;
    Cont *otherwise; // makes the call
    Map values;
    Map cells; // nothing that is copied assigns one, so each stands for its first value
} Copier;

static Var *value_for(const Copier *c, Var *var) {
    Var *value = (Var *)map_get(&c->values, (uintptr_t)var);
    return value ? value : var;
}

static Var **operands_of(const Copier *c, const Term *term) {
    Var **values = ir_operands(c->program, term->count, term->operands);
    for (int i = 0; i < term->count; i++)
        values[i] = value_for(c, values[i]);
    return values;
}

static void bind_all(Copier *c, int count, Var *const *vars, Var *const *values) {
    for (int i = 0; i < count; i++)
        map_set(c->program->arena, &c->values, (uintptr_t)vars[i], (uintptr_t)values[i]);
}

static bool mentions_cell(const Copier *c, const Term *term) {
    for (int i = 0; i < term->count; i++)
        if (map_get(&c->cells, (uintptr_t)term->operands[i]))
            return true;
    return false;
}

// Returns false unless the term makes or reads a cell of the copy.
static bool follow_cell(Copier *c, const Term *term) {
    if (term->kind == TERM_PRIM && term->primitive == PRIM_CELL) {
        map_set(c->program->arena, &c->cells, (uintptr_t)term->result,
                (uintptr_t)value_for(c, term->operands[1]));
        return true;
    }
    if (term->kind != TERM_PRIM || term->primitive != PRIM_CELL_GET || !mentions_cell(c, term))
        return false;
    Var *value = (Var *)map_get(&c->cells, (uintptr_t)term->operands[0]);
    bind_all(c, 1, &term->result, &value);
    return true;
}

static bool may_repeat(const Term *term) {
    const PrimitiveInfo *info = &primitives[term->primitive];
    return info->code && !term->global &&
           (info->flags & (PURE | TEST | NUMERIC) || term->primitive == PRIM_CAR ||
            term->primitive == PRIM_CDR);
}

static bool copy_path(Copier *c, Builder builder, const Term *term, int budget);

static bool copy_branch(Copier *c, Builder builder, const Term *term, int budget) {
    Builder other = builder;
    other.hole = build_if(&builder, value_for(c, term->operands[0]));
    bool gives_value = copy_path(c, builder, term->next, budget);
    return copy_path(c, other, term->other, budget) || gives_value;
}

static bool copy_terms(Copier *c, Builder builder, const Term *term, int budget) {
    for (; budget > 0; budget--) {
        const Cont *entered = NULL;
        for (; term->kind == TERM_CONT || follow_cell(c, term); term = term->next)
            entered = term->cont;
        bool goes_round = term->kind == TERM_JUMP && term->cont->is_loop && term->cont != entered;
        if (goes_round || mentions_cell(c, term))
            return false;
        if (term->kind == TERM_IF)
            return copy_branch(c, builder, term, budget - 1);
        Var **operands = operands_of(c, term);
        if (term->kind == TERM_JUMP && term->cont == c->function->exit) {
            build_jump(&builder, c->call->cont, 1, operands);
            return true;
        }
        if (term->kind == TERM_JUMP) {
            bind_all(c, term->count, term->cont->parameters, operands);
        } else if (term->kind == TERM_PRIM && may_repeat(term)) {
            Var *result = build_primitive(&builder, term->primitive, term->count, operands);
            bind_all(c, 1, &term->result, &result);
        } else {
            return false;
        }
        term = term->kind == TERM_JUMP ? term->cont->body : term->next;
    }
    return false;
}

// Returns whether any path from this term gives a value. If none does, the copy is just the call.
static bool copy_path(Copier *c, Builder builder, const Term *term, int budget) {
    if (copy_terms(c, builder, term, budget))
        return true;
    build_jump(&builder, c->otherwise, 0, NULL);
    return false;
}

static bool look_ahead(Program *program, const Function *function, Term **link) {
    Term *call = *link;
    Builder builder = builder_at(program, link);
    Copier c = {program, function, call, build_cont(&builder, 0), {0}, {0}};
    c.otherwise->body = call;
    Builder bytecode = builder;
    Name *global = defined_callee(call->operands[0]);
    bytecode.hole = build_if(&builder, build_global(&builder, PRIM_LOOKS_AHEAD, global, 0, NULL));
    build_jump(&bytecode, c.otherwise, 0, NULL);
    bind_all(&c, function->signature.count, function->parameters,
             build_parameters(&builder, function->signature, call->count - 1, call->operands + 1));
    bind_all(&c, 1, &function->self, call->operands);
    if (copy_path(&c, builder, function->body, MOST_TERMS))
        return true;
    *link = call;
    return false;
}

static bool look_ahead_in(Program *program, Function *function) {
    Calls calls = own_calls(program, function);
    if (function->signature.rest || calls.count < 2 || calls.count > MOST_CALLS)
        return false;
    const Function *copy = clone_function(program, function);
    bool changed = false;
    for (int i = 0; i < calls.count; i++)
        changed |= look_ahead(program, copy, calls.items[i]);
    return changed;
}

void look_for_base_cases(Program *program, Function *top) {
    if (!top->body || !for_recursive_functions(program, top, look_ahead_in))
        return;
    census(program, top);
    verify(program, top, "looking for base cases");
}
