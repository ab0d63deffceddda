// Finds the calls by which a function calls itself.
#include "belc/optimise/simplifier.h"

bool is_own_call(const Function *function, const Term *term) {
    if (term->kind != TERM_CALL || term->call != CALL_VALUE || term->cold ||
        !signature_accepts(function->signature, term->count - 1))
        return false;
    const Var *callee = term->operands[0];
    return callee == function->self
               ? !function->is_exposed
               : function->global && defined_callee(callee) == function->global;
}

static void find_own_calls(Program *program, const Function *function, Term **link, Calls *calls) {
    check_stack(program);
    for (Term *term; (term = *link) != NULL; link = &term->next) {
        if (is_own_call(function, term))
            PUSH(program->arena, *calls, link);
        else if (term->kind == TERM_IF || term->kind == TERM_CONT)
            find_own_calls(program, function,
                           term->kind == TERM_IF ? &term->other : &term->cont->body, calls);
    }
}

Calls own_calls(Program *program, Function *function) {
    Calls calls = {0};
    find_own_calls(program, function, &function->body, &calls);
    return calls;
}

static bool for_inner_functions(Program *program, Term *term, RecursionPass *pass) {
    bool changed = false;
    check_stack(program);
    for (; term; term = term->next) {
        changed |= for_inner_functions(program, inner_term(term), pass);
        if (term->kind == TERM_FUNCTION && term->function->recursive)
            changed |= pass(program, term->function);
    }
    return changed;
}

bool for_recursive_functions(Program *program, Function *top, RecursionPass *pass) {
    bool changed = for_inner_functions(program, top->body, pass);
    return pass(program, top) || changed;
}
