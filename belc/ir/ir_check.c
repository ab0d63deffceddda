// The verifier: every variable and continuation is bound once, used in scope, and used rightly.
#include "belc/ir/ir.h"

#include <string.h>

enum { UNBOUND, IN_SCOPE, OUT_OF_SCOPE };

typedef struct Checker {
    Arena arena;
    Map states;
    Map owners;  // from a variable or a continuation to its function
    bool closed; // closures have been converted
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
    map_set(&checker->arena, &checker->owners, (uintptr_t)object, (uintptr_t)checker->function);
}

static void leave(Checker *checker, const void *object) {
    map_set(&checker->arena, &checker->states, (uintptr_t)object, OUT_OF_SCOPE);
}

static bool is_in_scope(const Checker *checker, const void *object) {
    return map_get(&checker->states, (uintptr_t)object) == IN_SCOPE;
}

static bool is_own(const Checker *checker, const void *object) {
    return map_get(&checker->owners, (uintptr_t)object) == (uintptr_t)checker->function;
}

static void check_uses(Checker *checker, int count, Var *const *vars) {
    for (int i = 0; i < count; i++) {
        require(checker, vars[i] && vars[i]->kind != VAR_GLOBAL, "an operand has no value");
        if (checker->fault || vars[i]->kind != VAR_LOCAL)
            continue;
        require(checker, is_in_scope(checker, vars[i]), "a variable is used out of its scope");
        require(checker, !checker->closed || is_own(checker, vars[i]),
                "a closed function has a free variable");
    }
}

static void check_body(Checker *checker, int count, Var *const *parameters, const Term *body) {
    for (int i = 0; i < count; i++)
        enter(checker, parameters[i]);
    check_term(checker, body);
    for (int i = 0; i < count; i++)
        leave(checker, parameters[i]);
}

static void check_function(Checker *checker, const Function *function) {
    const Function *outer = checker->function;
    bool binds_self = !is_in_scope(checker, function->self);
    checker->function = function;
    if (binds_self)
        enter(checker, function->self);
    enter(checker, function->exit);
    check_body(checker, function->signature.count, function->parameters, function->body);
    leave(checker, function->exit);
    if (binds_self)
        leave(checker, function->self);
    checker->function = outer;
}

static void check_target(Checker *checker, const Cont *cont, int count) {
    require(checker, is_in_scope(checker, cont) && is_own(checker, cont),
            "a continuation is used out of its scope");
    require(checker, cont->count == count, "a continuation gets the wrong number of values");
}

static void check_template(Checker *checker, const Term *term, const char *template) {
    for (; template && (template = strchr(template, '$')) != NULL; template += 2) {
        char mark = template[1];
        require(checker, mark < '0' || mark > '9' || mark - '0' < term->count,
                "a primitive lacks an operand");
        require(checker, (mark != 'g' && mark != 'c') || term->global,
                "a primitive lacks its global");
    }
}

static void check_primitive(Checker *checker, const Term *term) {
    const PrimitiveInfo *info = &primitives[term->primitive];
    check_template(checker, term, info->fast);
    check_template(checker, term, info->code);
    check_template(checker, term, info->slow);
    require(checker,
            term->primitive != PRIM_NATIVE || (term->native && term->native->arity == term->count),
            "a native gets the wrong number of values");
}

static void check_closure(Checker *checker, const Term *term) {
    const Function *function = term->function;
    bool closed = checker->closed;
    enter(checker, term->result);
    if (function->viewed)
        check_uses(checker, function->view->count, function->viewed);
    // Closure conversion gives a function a `self` of its own.
    checker->closed = function->self != term->result;
    require(checker, term->count == (checker->closed ? function->free.count : 0),
            "a closure captures the wrong number of values");
    check_function(checker, function);
    checker->closed = closed;
    check_term(checker, term->next);
    leave(checker, term->result);
}

static void check_call(Checker *checker, const Term *term) {
    check_target(checker, term->cont, 1);
    require(checker,
            term->call != CALL_DIRECT || !term->function ||
                term->count == 1 + term->function->signature.count,
            "a direct call passes the wrong number of values");
    require(checker, term->call != CALL_LATE || term->count == 1 + term->view->count,
            "a late call passes the wrong number of variables");
}

static void check_term(Checker *checker, const Term *term) {
    require(checker, term != NULL, "a term is missing");
    if (checker->fault)
        return;
    bool by_name = term->kind == TERM_CALL && term->operands[0]->kind == VAR_GLOBAL;
    check_uses(checker, term->count - by_name, by_name ? term->operands + 1 : term->operands);
    require(checker, !term->result || term->result->definition == term,
            "a variable has lost its definition");
    switch (term->kind) {
    case TERM_PRIM:
        check_primitive(checker, term);
        check_body(checker, 1, &term->result, term->next);
        break;
    case TERM_FUNCTION:
        check_closure(checker, term);
        break;
    case TERM_CONT:
        enter(checker, term->cont);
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
        check_call(checker, term);
        break;
    case TERM_LEAVE:
        return;
    }
}

const char *ir_check(const Function *function) {
    Checker checker = {0};
    if (function->body)
        check_function(&checker, function);
    arena_free(&checker.arena);
    return checker.fault;
}
