// The verifier: every variable and continuation is bound once, used in scope, and used rightly.
#include "belc/ir.h"

enum { UNBOUND, IN_SCOPE, OUT_OF_SCOPE };

typedef struct Checker {
    Arena arena;
    Map states;
    Map owners; // from a continuation to its function
    const Function *function;
    const char *fault;
} Checker;

static void check_term(Checker *checker, const Term *term);

static void require(Checker *checker, bool condition, const char *fault) {
    if (!condition && !checker->fault)
        checker->fault = fault;
}

static void enter(Checker *checker, const void *object) {
    require(checker, map_get(&checker->states, (uintptr_t)object) == UNBOUND, "bound twice");
    map_set(&checker->arena, &checker->states, (uintptr_t)object, IN_SCOPE);
}

static void leave(Checker *checker, const void *object) {
    map_set(&checker->arena, &checker->states, (uintptr_t)object, OUT_OF_SCOPE);
}

static bool is_in_scope(const Checker *checker, const void *object) {
    return map_get(&checker->states, (uintptr_t)object) == IN_SCOPE;
}

static void check_uses(Checker *checker, int count, Var *const *vars) {
    for (int i = 0; i < count; i++)
        require(checker, vars[i] && (vars[i]->kind != VAR_LOCAL || is_in_scope(checker, vars[i])),
                "a variable is used out of its scope");
}

static void check_body(Checker *checker, int count, Var *const *parameters, const Term *body) {
    for (int i = 0; i < count; i++)
        enter(checker, parameters[i]);
    check_term(checker, body);
    for (int i = 0; i < count; i++)
        leave(checker, parameters[i]);
}

static void enter_cont(Checker *checker, const Cont *cont) {
    enter(checker, cont);
    map_set(&checker->arena, &checker->owners, (uintptr_t)cont, (uintptr_t)checker->function);
}

static void check_function(Checker *checker, const Function *function) {
    const Function *outer = checker->function;
    bool binds_self = !is_in_scope(checker, function->self);
    checker->function = function;
    if (binds_self)
        enter(checker, function->self);
    enter_cont(checker, function->exit);
    check_body(checker, function->signature.count, function->parameters, function->body);
    leave(checker, function->exit);
    if (binds_self)
        leave(checker, function->self);
    checker->function = outer;
}

static void check_target(Checker *checker, const Cont *cont, int count) {
    require(checker,
            is_in_scope(checker, cont) &&
                map_get(&checker->owners, (uintptr_t)cont) == (uintptr_t)checker->function,
            "a continuation is used out of its scope");
    require(checker, cont->count == count, "a continuation gets the wrong number of values");
}

static void check_term(Checker *checker, const Term *term) {
    require(checker, term != NULL, "a term is missing");
    if (checker->fault)
        return;
    check_uses(checker, term->count, term->operands);
    switch (term->kind) {
    case TERM_PRIM:
        require(checker, term->result->definition == term, "a variable has lost its definition");
        check_body(checker, 1, &term->result, term->next);
        break;
    case TERM_FUNCTION:
        enter(checker, term->result);
        if (term->function->viewed)
            check_uses(checker, term->function->view->count, term->function->viewed);
        check_function(checker, term->function);
        check_term(checker, term->next);
        leave(checker, term->result);
        break;
    case TERM_CONT:
        enter_cont(checker, term->cont);
        check_term(checker, term->next);
        if (!term->cont->is_loop)
            leave(checker, term->cont);
        check_body(checker, term->cont->count, term->cont->parameters, term->cont->body);
        leave(checker, term->cont);
        break;
    case TERM_IF:
        check_term(checker, term->next);
        check_term(checker, term->other);
        break;
    case TERM_JUMP:
        check_target(checker, term->cont, term->count);
        break;
    case TERM_CALL:
        check_target(checker, term->cont, 1);
        break;
    }
}

const char *ir_check(const Function *function) {
    Checker checker = {0};
    if (function->body)
        check_function(&checker, function);
    arena_free(&checker.arena);
    return checker.fault;
}
