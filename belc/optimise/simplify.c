// The reductions that never make code larger: substitution, and inlining what is used once.
#include "belc/optimise/simplifier.h"

#include <assert.h>
#include <limits.h>

static void simplify(Simplifier *s, Term **link);

static Var *resolve(Var *var) {
    while (var->replacement)
        var = var->replacement;
    return var;
}

static void resolve_all(int count, Var **vars) {
    for (int i = 0; i < count; i++)
        vars[i] = resolve(vars[i]);
}

Cont *resolve_cont(Cont *cont) {
    while (cont->replacement)
        cont = cont->replacement;
    return cont;
}

static void substitute(Simplifier *s, Var *var, Var *value) {
    var->replacement = value;
    if (value->kind == VAR_LOCAL && value->value == BEL_NIL)
        value->value = var->value;
    s->changed = true;
}

static void pass_bindings(const Simplifier *s, int count, Var *const *vars) {
    for (int i = 0; i < count; i++)
        vars[i]->seen = s->round;
}

// Functions

void simplify_function(Simplifier *s, Function *function) {
    Function *outer = s->function;
    s->function = function;
    function->self->seen = s->round;
    pass_bindings(s, function->signature.count, function->parameters);
    if (function->viewed)
        resolve_all(function->view->count, function->viewed);
    simplify(s, &function->body);
    s->function = outer;
}

static void inherit_atomicity(Term *term, Atomicity atomic) {
    for (; term; term = term->next) {
        if (term->atomic == ATOMIC_AS_CALLER)
            term->atomic = atomic;
        if (term->kind == TERM_IF)
            inherit_atomicity(term->other, atomic);
        if (term->kind != TERM_CONT)
            continue;
        if (term->cont->atomic == ATOMIC_AS_CALLER)
            term->cont->atomic = atomic;
        inherit_atomicity(term->cont->body, atomic);
    }
}

void simplify_beta(Simplifier *s, Term **link, Function *function) {
    const Term *call = *link;
    Builder builder = builder_at(s->program, link);
    Var **values =
        build_parameters(&builder, function->signature, call->count - 1, call->operands + 1);
    for (int i = 0; i < function->signature.count; i++)
        substitute(s, function->parameters[i], values[i]);
    function->exit->replacement = call->cont;
    if (call->atomic != ATOMIC_AS_CALLER)
        inherit_atomicity(function->body, call->atomic);
    assume_all(s->program, &s->function->assumptions, &function->assumptions);
    s->changed = true;
    *builder.hole = function->body;
    simplify(s, builder.hole);
}

// Continuations

static bool is_plain_jump(const Term *term) {
    return term->kind == TERM_JUMP && term->count == 0;
}

// Whether more jumps may be sent to a continuation than the census counted.
static bool takes_more_jumps(const Cont *cont) {
    return !cont->deferred && !cont->dropped && !cont->branch[0] && !cont->is_loop;
}

// k(x) = j(x) is just j.
static bool forward_cont(Cont *cont) {
    const Term *body = cont->body;
    if (body->kind != TERM_JUMP || body->count != cont->count || cont->is_loop)
        return false;
    for (int i = 0; i < body->count; i++)
        if (body->operands[i] != cont->parameters[i])
            return false;
    if (!takes_more_jumps(resolve_cont(body->cont)))
        return false;
    cont->replacement = resolve_cont(body->cont);
    return true;
}

// A continuation that only tests its value is split in two, so that each jump can test its own.
// If calls return to it, it stays for them.
static void split_test(Simplifier *s, Term **link) {
    Term *term = *link;
    Cont *cont = term->cont;
    Term *test = cont->body;
    Builder builder = builder_at(s->program, link);
    for (int i = 0; i < 2; i++) {
        Cont *branch = cont->branch[i] = build_cont(&builder, 0);
        branch->body = i == 0 ? test->next : test->other;
        simplify(s, &branch->body);
    }
    if (cont->calls == 0) {
        *builder.hole = term->next;
        simplify(s, builder.hole);
        return;
    }
    *builder.hole = term;
    builder.hole = &test->next;
    build_jump(&builder, cont->branch[0], 0, NULL);
    builder.hole = &test->other;
    build_jump(&builder, cont->branch[1], 0, NULL);
    simplify(s, &term->next);
    cont->branch[0] = cont->branch[1] = NULL;
}

bool only_tests(const Cont *cont) {
    return cont->count == 1 && cont->body && !cont->is_loop && cont->body->kind == TERM_IF &&
           cont->body->operands[0] == cont->parameters[0] && cont->parameters[0]->uses == 1;
}

// Drops the parameters that are unused, or that always get the same value.
static void drop_parameters(Simplifier *s, Cont *cont) {
    assert(cont->count <= (int)sizeof cont->dropped * CHAR_BIT);
    int kept = 0;
    for (int i = 0; i < cont->count; i++) {
        Var *parameter = cont->parameters[i];
        Var *incoming = parameter->incoming ? resolve(parameter->incoming) : parameter;
        bool invariant =
            incoming != parameter && (incoming->kind == VAR_CONSTANT || incoming->seen == s->round);
        if (parameter->uses == 0 || invariant) {
            cont->dropped |= 1U << i;
            substitute(s, parameter, invariant ? incoming : ir_constant(s->program, BEL_NIL));
        } else {
            cont->parameters[kept++] = parameter;
        }
    }
    cont->count = kept;
}

static void simplify_cont(Simplifier *s, Term **link) {
    Term *term = *link;
    Cont *cont = term->cont;
    cont->dropped = 0;
    cont->deferred = cont->jumps == 1 && cont->calls == 0 && !cont->is_loop && !cont->leaves_loop;
    if (cont->deferred || forward_cont(cont)) {
        *link = term->next;
        s->changed = true;
        simplify(s, link);
    } else if (cont->jumps > 0 && only_tests(cont)) {
        s->changed = true;
        split_test(s, link);
    } else {
        if (cont->calls == 0)
            drop_parameters(s, cont);
        simplify(s, &term->next);
        pass_bindings(s, cont->count, cont->parameters);
        simplify(s, &cont->body);
    }
}

static void simplify_jump(Simplifier *s, Term **link) {
    Term *term = *link;
    Cont *cont = term->cont = resolve_cont(term->cont);
    if (cont->deferred) {
        for (int i = 0; i < cont->count; i++)
            substitute(s, cont->parameters[i], term->operands[i]);
        *link = cont->body;
        simplify(s, link);
    } else if (cont->branch[0]) {
        Builder builder = builder_at(s->program, link);
        Term **otherwise = build_if(&builder, term->operands[0]);
        build_jump(&builder, cont->branch[0], 0, NULL);
        builder.hole = otherwise;
        build_jump(&builder, cont->branch[1], 0, NULL);
        simplify(s, link);
    } else if (cont->dropped) {
        int kept = 0;
        for (int i = 0; i < term->count; i++)
            if (!(cont->dropped >> i & 1))
                term->operands[kept++] = term->operands[i];
        term->count = kept;
    }
}

// Tests

static void simplify_branch(Simplifier *s, Term **link, Var *test, int truth) {
    test->truth = truth;
    simplify(s, link);
    test->truth = 0;
}

static void simplify_if(Simplifier *s, Term **link) {
    Term *term = *link;
    for (const Term *id; (id = made_by(term->operands[0], PRIM_ID)) != NULL &&
                         is_constant(id->operands[1], BEL_NIL);) {
        Term *next = term->next;
        term->operands[0] = id->operands[0];
        term->next = term->other;
        term->other = next;
        s->changed = true;
    }
    int truth = truth_of(term->operands[0]);
    bool same = is_plain_jump(term->next) && is_plain_jump(term->other) &&
                term->next->cont == term->other->cont;
    if (truth != 0 || same) {
        *link = truth >= 0 ? term->next : term->other;
        s->changed = true;
        simplify(s, link);
        return;
    }
    simplify_branch(s, &term->next, term->operands[0], 1);
    simplify_branch(s, &term->other, term->operands[0], -1);
}

static Term **simplify_binding(Simplifier *s, Term **link) {
    Term *term = *link;
    if (term->kind == TERM_PRIM) {
        Var *value = fold_primitive(s, term);
        term->result->seen = s->round;
        if (!value)
            return &term->next;
        substitute(s, term->result, value);
    } else {
        Function *function = term->function;
        function->deferred = !function->escapes && !function->recursive &&
                             term->result->uses == 1 && term->result->calls == 1;
        if (!function->deferred) {
            simplify_function(s, function);
            return &term->next;
        }
        s->changed = true;
    }
    *link = term->next;
    return link;
}

static void simplify(Simplifier *s, Term **link) {
    check_stack(s->program);
    for (;;) {
        Term *term = *link;
        resolve_all(term->count, term->operands);
        switch (term->kind) {
        case TERM_PRIM:
        case TERM_FUNCTION:
            link = simplify_binding(s, link);
            continue;
        case TERM_CONT:
            simplify_cont(s, link);
            return;
        case TERM_IF:
            simplify_if(s, link);
            return;
        case TERM_JUMP:
            simplify_jump(s, link);
            return;
        case TERM_CALL:
            term->cont = resolve_cont(term->cont);
            simplify_call(s, link);
            return;
        case TERM_LEAVE:
            return;
        }
    }
}
