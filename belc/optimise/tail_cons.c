// Tail recursion modulo `cons`. A function that returns a pair whose cdr is a call of itself
// becomes a loop, which collects the cars and turns them round at the end:
//
//     (def f (xs)                          (loop (xs xs cars nil)
//       (if xs                               (if xs
//           (cons (g xs) (f (cdr xs)))           (loop (cdr xs) (cons (g xs) cars))
//           end))                                (%unreverse cars end mark)))
//
// `%unreverse` copies if a continuation has been captured since the mark, so each return through
// that continuation gets pairs of its own, as it would from the recursion.
#include "belc/optimise/simplifier.h"

typedef struct Rewriter {
    Program *program;
    Function *function;
    Cont *loop;
    Cont *done; // takes the last cdr
} Rewriter;

static bool is_cons_of(const Term *term, const Var *cdr) {
    return term->kind == TERM_PRIM && term->primitive == PRIM_JOIN && term->operands[1] == cdr &&
           cdr->uses == 1;
}

static bool is_own_cons_call(const Function *function, const Term *call) {
    if (!is_own_call(function, call) || !call->cont->body || call->atomic != ATOMIC_AS_CALLER)
        return false;
    const Term *term = call->cont->body;
    const Var *list = call->cont->parameters[0];
    for (; is_cons_of(term, list); term = term->next)
        list = term->result;
    return term != call->cont->body && term->kind == TERM_JUMP && term->cont == function->exit &&
           term->operands[0] == list;
}

// The outermost pair's car is collected first.
static Var *collect(Builder *builder, const Term *term, Var *cars) {
    if (term->kind != TERM_PRIM)
        return cars;
    cars = collect(builder, term->next, cars);
    return build_primitive(builder, PRIM_JOIN, OPERANDS(term->operands[0], cars));
}

static Var *cars_of(const Rewriter *r) {
    return r->loop->parameters[r->function->signature.count];
}

// The function may be redefined while it loops, and then the call is a real one.
static void go_round(const Rewriter *r, Term **link) {
    Term *call = *link;
    Builder builder = builder_at(r->program, link);
    Name *global = defined_callee(call->operands[0]);
    if (global) {
        *build_if(&builder, build_global(&builder, PRIM_GATE_IS_OPEN, global, 0, NULL)) = call;
        call->cold = true;
    }
    Signature signature = r->function->signature;
    Var **parameters = build_parameters(&builder, signature, call->count - 1, call->operands + 1);
    Var **values = NEW_ARRAY(r->program->arena, Var *, signature.count + 1);
    for (int i = 0; i < signature.count; i++)
        values[i] = parameters[i];
    values[signature.count] = collect(&builder, call->cont->body, cars_of(r));
    build_jump(&builder, r->loop, signature.count + 1, values);
}

// A tail call stays one while nothing has been collected.
static void divide_tail_call(const Rewriter *r, Term **link) {
    Term *call = *link;
    Builder builder = builder_at(r->program, link);
    *build_if(&builder, cars_of(r)) = call;
    build_copy(&builder, call)->cont = r->done;
}

// A continuation's body comes after its scope, so the calls that return to it see it unchanged.
static void rewrite(const Rewriter *r, Term **link) {
    check_stack(r->program);
    for (Term *term; (term = *link) != NULL;) {
        if (term->kind == TERM_IF || term->kind == TERM_CONT) {
            rewrite(r, &term->next);
            link = term->kind == TERM_IF ? &term->other : &term->cont->body;
            continue;
        }
        if (term->kind == TERM_JUMP && term->cont == r->function->exit)
            term->cont = r->done;
        else if (term->kind == TERM_CALL && term->cont == r->function->exit)
            divide_tail_call(r, link);
        else if (is_own_cons_call(r->function, term))
            go_round(r, link);
        link = &term->next;
    }
}

static void make_loop(Program *program, Function *function) {
    int count = function->signature.count;
    Term *body = function->body;
    Builder builder = {program, &function->body, function->position, ATOMIC_AS_CALLER};
    Var *mark = build_primitive(&builder, PRIM_MARK, 0, NULL);
    Rewriter r = {program, function, build_cont(&builder, count + 1), NULL};
    r.loop->is_loop = true;
    Var **values = NEW_ARRAY(program->arena, Var *, count + 1);
    for (int i = 0; i < count; i++) {
        r.loop->parameters[i] = function->parameters[i];
        values[i] = function->parameters[i] = ir_variable(program, function->parameters[i]->value);
        values[i]->may_be_missing = r.loop->parameters[i]->may_be_missing;
    }
    values[count] = ir_constant(program, BEL_NIL);
    build_jump(&builder, r.loop, count + 1, values);

    builder.hole = &r.loop->body;
    r.done = build_cont(&builder, 1);
    *builder.hole = body;
    rewrite(&r, builder.hole);

    builder.hole = &r.done->body;
    Term **none = build_if(&builder, cars_of(&r));
    Var *end = r.done->parameters[0];
    Var *list = build_primitive(&builder, PRIM_UNREVERSE, OPERANDS(cars_of(&r), end, mark));
    build_jump(&builder, function->exit, OPERANDS(list));
    builder.hole = none;
    build_jump(&builder, function->exit, OPERANDS(end));
}

// A recursion over a tree, as in (cons (f (car x)) (f (cdr x))), mostly has too few turns to gain.
static bool make_cons_loop(Program *program, Function *function) {
    Calls calls = own_calls(program, function);
    for (int i = 0; i < calls.count; i++)
        if (!is_own_cons_call(function, *calls.items[i]))
            return false;
    if (calls.count > 0)
        make_loop(program, function);
    return calls.count > 0;
}

bool make_cons_loops(Program *program, Function *top) {
    return for_recursive_functions(program, top, make_cons_loop);
}
