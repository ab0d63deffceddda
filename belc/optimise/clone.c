// Copies IR with fresh variables, for inlining.
#include "belc/optimise/simplifier.h"

typedef struct Cloner {
    Program *program;
    const Term *call; // that the copy stands for, or null
    bool nested;      // inside a function of the copy
    Map copies;       // of variables and continuations
    Map positions;
} Cloner;

static Term *copy_term(Cloner *cloner, const Term *term);

static void *copy_of(const Cloner *cloner, void *original) {
    void *copy = (void *)map_get(&cloner->copies, (uintptr_t)original);
    return copy ? copy : original;
}

static void set_copy(Cloner *cloner, const void *original, const void *copy) {
    map_set(cloner->program->arena, &cloner->copies, (uintptr_t)original, (uintptr_t)copy);
}

static Var *fresh_variable(Cloner *cloner, const Var *var) {
    Var *copy = ir_variable(cloner->program, var->value);
    copy->may_be_missing = var->may_be_missing;
    copy->is_cell = var->is_cell;
    set_copy(cloner, var, copy);
    return copy;
}

static Var **fresh_variables(Cloner *cloner, int count, Var *const *vars) {
    Var **copies = NEW_ARRAY(cloner->program->arena, Var *, count);
    for (int i = 0; i < count; i++)
        copies[i] = fresh_variable(cloner, vars[i]);
    return copies;
}

static Var **copy_operands(const Cloner *cloner, int count, Var *const *vars) {
    Var **copies = NEW_ARRAY(cloner->program->arena, Var *, count);
    for (int i = 0; i < count; i++)
        copies[i] = copy_of(cloner, vars[i]);
    return copies;
}

// Library code has no positions, and takes that of the call. Other code remembers the call.
static int copy_position(Cloner *cloner, int position) {
    Program *program = cloner->program;
    if (!cloner->call || (cloner->nested && position))
        return position;
    if (!position || !cloner->call->position)
        return position ? position : cloner->call->position;
    int copy = (int)map_get(&cloner->positions, (uintptr_t)position);
    if (!copy) {
        Position inlined = program->source.positions.items[position];
        inlined.caller = copy_position(cloner, inlined.caller);
        copy = program_add_position(program, inlined);
        map_set(program->arena, &cloner->positions, (uintptr_t)position, (uintptr_t)copy);
    }
    return copy;
}

static Atomicity copy_atomicity(const Cloner *cloner, Atomicity atomic) {
    return cloner->call && !cloner->nested && atomic == ATOMIC_AS_CALLER ? cloner->call->atomic
                                                                         : atomic;
}

static Function *copy_function(Cloner *cloner, const Function *function) {
    Program *program = cloner->program;
    Function *copy = arena_copy(program->arena, function, sizeof *function);
    bool nested = cloner->nested;
    cloner->nested = true;
    copy->id = ir_new_id(program);
    copy->self = fresh_variable(cloner, function->self);
    copy->parameters = fresh_variables(cloner, function->signature.count, function->parameters);
    copy->exit = ir_cont(program, 1);
    set_copy(cloner, function->exit, copy->exit);
    if (function->viewed)
        copy->viewed = copy_operands(cloner, function->view->count, function->viewed);
    copy->assumptions = (Assumptions){0};
    assume_all(program, &copy->assumptions, &function->assumptions);
    copy->body = copy_term(cloner, function->body);
    cloner->nested = nested;
    return copy;
}

static Cont *copy_cont(Cloner *cloner, const Cont *cont) {
    Cont *copy = ir_cont(cloner->program, 0);
    set_copy(cloner, cont, copy);
    copy->count = cont->count;
    copy->parameters = fresh_variables(cloner, cont->count, cont->parameters);
    copy->is_loop = cont->is_loop;
    copy->atomic = copy_atomicity(cloner, cont->atomic);
    copy->body = copy_term(cloner, cont->body);
    return copy;
}

static Term *copy_term(Cloner *cloner, const Term *term) {
    check_stack(cloner->program);
    Term *first = NULL;
    for (Term **link = &first; term; term = term->next) {
        Term *copy = *link = arena_copy(cloner->program->arena, term, sizeof *term);
        copy->operands = copy_operands(cloner, term->count, term->operands);
        copy->position = copy_position(cloner, term->position);
        copy->atomic = copy_atomicity(cloner, term->atomic);
        copy->depth += cloner->call ? cloner->call->depth + 1 : 0;
        copy->pristine = copy->reads_late = copy->reads_fresh = false;
        if (term->kind == TERM_FUNCTION) {
            copy->function = copy_function(cloner, term->function);
            copy->result = copy->function->self;
        } else if (term->kind == TERM_PRIM) {
            copy->result = fresh_variable(cloner, term->result);
        } else if (term->kind == TERM_IF) {
            copy->other = copy_term(cloner, term->other);
        } else {
            copy->cont = term->kind == TERM_CONT ? copy_cont(cloner, term->cont)
                                                 : copy_of(cloner, term->cont);
        }
        if (copy->result)
            copy->result->definition = copy;
        link = &copy->next;
    }
    return first;
}

void clone_body(Builder *builder, const Function *function, Var *const *parameters,
                const Term *call) {
    Cloner cloner = {.program = builder->program, .call = call};
    for (int i = 0; i < function->signature.count; i++)
        set_copy(&cloner, function->parameters[i], parameters[i]);
    set_copy(&cloner, function->exit, call->cont);
    *builder->hole = copy_term(&cloner, function->body);
    builder->hole = NULL;
}

Function *clone_function(Program *program, const Function *function) {
    Cloner cloner = {.program = program};
    return copy_function(&cloner, function);
}
