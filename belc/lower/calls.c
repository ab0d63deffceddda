#include "belc/lower/calls.h"

#include "belc/base/library.h"
#include "belc/lower/liveness.h"
#include "belc/lower/tail_calls.h"
#include "belc/optimise/simplifier.h"

typedef struct Lowering {
    Program *program;
    const Function *function;
    bool binds;   // it has a `dyn`, which may be of `lock`
    Term **loop;  // the link to the outermost loop that the term is in, or null
    Var *outside; // the state of the lock before that loop, or null
} Lowering;

static void replace_operands(Builder *builder, Term *call, Var *callee, int count,
                             Var *const *arguments) {
    Var **operands = NEW_ARRAY(builder->program->arena, Var *, count + 1);
    operands[0] = callee;
    for (int i = 0; i < count; i++)
        operands[i + 1] = arguments[i];
    call->operands = operands;
    call->count = count + 1;
}

static bool make_direct(Builder *builder, Term *call, Signature signature, Var *self) {
    if (!signature_accepts(signature, call->count - 1)) {
        call->keeps_frame = true;
        return false;
    }
    call->call = CALL_DIRECT;
    replace_operands(builder, call, self, signature.count,
                     build_parameters(builder, signature, call->count - 1, call->operands + 1));
    return true;
}

static bool try_direct(Builder *builder, Term *call, const Function *caller) {
    Program *program = builder->program;
    Var *callee = call->operands[0];
    Var *no_self = ir_constant(program, 0);
    Function *function = function_of(callee);
    Name *name = program->options.in_vm ? NULL : defined_callee(callee);
    if (name) {
        call->function = name->definition->function;
        call->function->is_called |= !call->cold;
        call->global = name;
        return make_direct(builder, call, call->function->signature,
                           callee->kind == VAR_GLOBAL ? no_self : callee);
    }
    if (!function && is_local_function(callee))
        function = callee->definition->operands[0]->tied;
    if (function && (!function->escapes || (function == caller && !function->is_exposed))) {
        call->function = function;
        return make_direct(builder, call, function->signature, callee);
    }
    call->global = callee->kind == VAR_CONSTANT ? library_closure(program, callee->value) : NULL;
    return call->global &&
           make_direct(builder, call, library_signature(program, call->global), no_self);
}

// For arguments that are too many to pass one by one, or that end in a list.
static void list_arguments(Builder *builder, Term *call) {
    bool has_tail = call->call == CALL_APPLY;
    Var *tail = has_tail ? call->operands[call->count - 1] : ir_constant(builder->program, BEL_NIL);
    Var *list = build_list(builder, call->count - 1 - has_tail, call->operands + 1, tail);
    call->call = CALL_APPLY;
    replace_operands(builder, call, call->operands[0], OPERANDS(list));
}

static bool may_keep_frame(Program *program, const Term *call, const Function *caller) {
    const Var *callee = call->operands[0];
    return caller->is_form ||
           ((call->call == CALL_VALUE || call->call == CALL_APPLY) &&
            callee->kind == VAR_CONSTANT && never_passes_on(program, callee->value));
}

// The function to which a `ccc` may pass its continuation directly, or null.
static Function *receiver_of(const Term *call) {
    Function *function = function_of(call->operands[0]);
    bool takes_one = function && function->signature.count == 1 && !function->signature.rest;
    return takes_one && function->body && function->self->uses == 1 ? function : NULL;
}

// Takes the lock, and returns the state to put back. Unless a `dyn` changes it, that is the same
// all through a function, so a loop reads it once.
static Var *build_lock(Lowering *l, Builder *builder, bool is_cold) {
    if (!l->loop || l->binds || is_cold)
        return build_primitive(builder, PRIM_LOCK, 0, NULL);
    if (!l->outside) {
        Term *binder = *l->loop;
        Builder before = builder_at(l->program, l->loop);
        l->outside = build_primitive(&before, PRIM_LOCK, 0, NULL);
        build_primitive(&before, PRIM_SET_LOCK, OPERANDS(l->outside));
        *before.hole = binder;
    }
    build_primitive(builder, PRIM_SET_LOCK, OPERANDS(ir_constant(l->program, BEL_T)));
    return l->outside;
}

// No other thread can run except in a call or at the top of a loop, so only those need the lock.
static void lower_call(Lowering *l, Term **link) {
    Program *program = l->program;
    const Function *caller = l->function;
    Term *call = *link;
    Builder builder = builder_at(program, link);
    call->keeps_frame |= call->cont == caller->exit && may_keep_frame(program, call, caller);
    if (call->call == CALL_CCC)
        call->function = receiver_of(call);
    if (call->call != CALL_VALUE || !try_direct(&builder, call, caller)) {
        if (call->operands[0]->kind == VAR_GLOBAL)
            call->operands[0] =
                build_global(&builder, PRIM_GLOBAL_GET, call->operands[0]->global, 0, NULL);
        if (call->call == CALL_APPLY ||
            (call->call == CALL_VALUE && call->count > 1 + BEL_MAX_PARAMETERS))
            list_arguments(&builder, call);
    }
    bool atomic = call->atomic == ATOMIC_YES;
    if (!atomic && !(call->keeps_frame && call->cont == caller->exit)) {
        *builder.hole = call;
        return;
    }
    Var *outside = atomic ? build_lock(l, &builder, call->cold) : NULL;
    Cont *target = call->cont;
    call->cont = build_cont(&builder, 1);
    *builder.hole = call;
    builder.hole = &call->cont->body;
    if (atomic)
        build_primitive(&builder, PRIM_SET_LOCK, OPERANDS(outside));
    build_jump(&builder, target, 1, call->cont->parameters);
}

// A native may wait, or ask for a call.
static Term *lower_primitive(Lowering *l, Term **link) {
    Term *term = *link;
    if (term->atomic != ATOMIC_YES ||
        (term->primitive != PRIM_NATIVE && term->primitive != PRIM_HOOK_GET))
        return term;
    Builder builder = builder_at(l->program, link);
    Var *outside = build_lock(l, &builder, false);
    Term *next = term->next;
    *builder.hole = term;
    builder.hole = &term->next;
    Term *unlock = build_primitive(&builder, PRIM_SET_LOCK, OPERANDS(outside))->definition;
    unlock->next = next;
    return unlock;
}

// A function may call those that are tied after it.
static void note_ties(const Term *term) {
    for (; term->kind == TERM_FUNCTION || term->kind == TERM_PRIM; term = term->next)
        if (term->is_tied && term->primitive == PRIM_CELL_SET)
            term->operands[0]->tied = function_of(term->operands[1]);
}

static void lower_term(Lowering *l, Term **link);

static void lower_cont(Lowering *l, Term **link) {
    Cont *cont = (*link)->cont;
    bool is_outermost = cont->is_loop && !l->loop;
    if (is_outermost)
        l->loop = link;
    lower_term(l, &cont->body);
    if (is_outermost)
        l->loop = NULL, l->outside = NULL;
}

static void lower_term(Lowering *l, Term **link) {
    check_stack(l->program);
    for (Term *term; (term = *link) != NULL; link = &term->next) {
        switch (term->kind) {
        case TERM_PRIM:
            term = lower_primitive(l, link);
            break;
        case TERM_FUNCTION:
            note_ties(term);
            lower_calls(l->program, term->function);
            break;
        case TERM_CONT:
            lower_cont(l, link);
            break;
        case TERM_IF:
            lower_term(l, &term->other);
            break;
        case TERM_CALL:
            lower_call(l, link);
            return;
        case TERM_JUMP:
        case TERM_LEAVE:
            return;
        }
    }
}

static bool has_binding(const Function *function) {
    Arena scratch = {0};
    Terms terms = list_terms(&scratch, function);
    bool found = false;
    for (int i = 0; i < terms.count; i++)
        found |= terms.items[i]->kind == TERM_PRIM && terms.items[i]->primitive == PRIM_BIND;
    arena_free(&scratch);
    return found;
}

void lower_calls(Program *program, Function *function) {
    Lowering l = {program, function, .binds = function->has_loop && has_binding(function)};
    lower_term(&l, &function->body);
}
