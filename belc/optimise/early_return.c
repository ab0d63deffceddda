// A continuation that is only called, by the very function that it was given to, is that function's
// return. It need not be captured:
//
//     (ccc (fn (found) (each x xs (if (odd x) (found x)))))
#include "belc/optimise/simplifier.h"

// The branch that a test of `k` takes, or null if the term is no such branch.
static Term *decided_branch(const Term *term, const Var *k) {
    const Term *test = term->kind == TERM_IF ? term->operands[0]->definition : NULL;
    int verdict = verdict_on_function(test);
    return !verdict || test->operands[0] != k ? NULL : verdict > 0 ? term->next : term->other;
}

static bool is_return(const Term *term, const Var *k) {
    return term->kind == TERM_CALL && term->call == CALL_VALUE && term->count == 2 &&
           term->operands[0] == k && term->operands[1] != k;
}

static bool is_among(const Var *var, int count, Var *const *vars) {
    while (count > 0 && vars[count - 1] != var)
        count--;
    return count > 0;
}

// A jump would not undo a `dyn` or run an `after`.
static bool only_returns(const Program *program, const Term *term, const Var *k, bool is_nested) {
    check_stack(program);
    for (; term; term = decided_branch(term, k) ? decided_branch(term, k) : term->next) {
        if (is_among(k, term->count, term->operands) &&
            (is_nested || !(is_return(term, k) || verdict_on_function(term))))
            return false;
        if (verdict_on_function(term) && is_among(k, term->count - 1, term->operands + 1))
            return false;
        if (term->kind == TERM_PRIM && !is_nested &&
            (term->primitive == PRIM_BIND || term->primitive == PRIM_PROTECT))
            return false;
        const Function *inner = term->kind == TERM_FUNCTION ? term->function : NULL;
        if (inner && inner->escapes && is_among(k, inner->view->count, inner->viewed))
            return false;
        const Term *other = inner                     ? inner->body
                            : term->kind == TERM_CONT ? term->cont->body
                            : decided_branch(term, k) ? NULL
                                                      : term->other;
        if (!only_returns(program, other, k, is_nested || inner))
            return false;
    }
    return true;
}

static void make_returns(Program *program, Term **link, const Function *function) {
    const Var *k = function->parameters[0];
    for (Term *term; (term = *link) != NULL;) {
        if (decided_branch(term, k)) {
            *link = decided_branch(term, k);
            continue;
        }
        if (is_return(term, k)) {
            Builder builder = builder_at(program, link);
            build_jump(&builder, function->exit, 1, term->operands + 1);
        } else if (term->kind == TERM_IF || term->kind == TERM_CONT) {
            make_returns(program, term->kind == TERM_IF ? &term->other : &term->cont->body,
                         function);
        }
        link = &term->next;
    }
}

static bool try_capture(Program *program, Term *call) {
    const Function *function = function_of(call->operands[0]);
    if (!function || function->self->uses != 1 || function->recursive ||
        function->signature.count != 1 || function->signature.required != 1 ||
        !only_returns(program, function->body, function->parameters[0], false))
        return false;
    make_returns(program, &call->operands[0]->definition->function->body, function);
    call->call = CALL_VALUE;
    call->count = 2;
    call->operands =
        ir_operands(program, OPERANDS(call->operands[0], ir_constant(program, BEL_NIL)));
    return true;
}

static bool search(Program *program, Term *term) {
    bool changed = false;
    check_stack(program);
    for (; term; term = term->next) {
        if (term->kind == TERM_CALL && term->call == CALL_CCC)
            changed |= try_capture(program, term);
        else
            changed |= search(program, inner_term(term));
    }
    return changed;
}

bool make_early_returns(Program *program, Function *top) {
    return search(program, top->body);
}
