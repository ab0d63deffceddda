// Closures are flat. One that escapes holds the variables of its view first, and then any others
// that its code needs. One that does not escape, and needs none, is never made.
#include "belc/lower/closures.h"
#include "belc/optimise/optimise.h"

typedef struct Conversion {
    Program *program;
    Functions *functions;
    Function *function;
    Function *gated; // the nearest function that can go stale
    Map indexes;     // from each free variable to its index, plus one
} Conversion;

static void convert_function(const Conversion *outer, Function *function);

static void own(const Conversion *c, int count, Var *const *vars) {
    for (int i = 0; i < count; i++)
        vars[i]->owner = c->function;
}

static int add_free(Conversion *c, Var *var) {
    PUSH(c->program->arena, c->function->free, var);
    map_set(c->program->arena, &c->indexes, (uintptr_t)var, (uintptr_t)c->function->free.count);
    return c->function->free.count;
}

// Rewrites a term's operands, and puts before it the loads that this needs.
static void convert_operands(Conversion *c, Term **link) {
    Term *term = *link;
    Builder builder = {c->program, link, term->position, ATOMIC_AS_CALLER};
    for (int i = 0; i < term->count; i++) {
        Var *var = term->operands[i];
        const Function *function = function_of(var);
        if (function && function->is_closed) {
            term->operands[i] = ir_constant(c->program, 0);
        } else if (function && function == c->function) {
            term->operands[i] = function->self;
        } else if (var->kind == VAR_LOCAL && var->owner != c->function) {
            int index = (int)map_get(&c->indexes, (uintptr_t)var);
            Var *position =
                ir_constant(c->program, BEL_FIX((index ? index : add_free(c, var)) - 1));
            term->operands[i] =
                build_primitive(&builder, PRIM_FREE, OPERANDS(c->function->self, position));
            term->operands[i]->value = var->value;
            term->operands[i]->owner = c->function;
        }
    }
    *builder.hole = term;
}

static void convert_term(Conversion *c, Term **link) {
    check_stack(c->program);
    while (*link) {
        Term *term = *link;
        if (term->kind == TERM_FUNCTION) {
            convert_function(c, term->function);
            term->count = term->function->free.count;
            term->operands = ir_operands(c->program, term->count, term->function->free.items);
        }
        convert_operands(c, link);
        if (term->result)
            own(c, 1, &term->result);
        if (term->kind == TERM_IF)
            convert_term(c, &term->other);
        if (term->kind == TERM_CONT) {
            own(c, term->cont->count, term->cont->parameters);
            convert_term(c, &term->cont->body);
        }
        link = &term->next;
    }
}

// The variable that binds a function is not the `self` of its code.
static void separate_self(Conversion *c, Function *function) {
    Var *outside = function->self;
    function->self = ir_variable(c->program, BEL_NIL);
    function->self->owner = function;
    if (!function->escapes)
        return;
    View *view = arena_copy(c->program->arena, function->view, sizeof *view);
    view->indexes = NEW_ARRAY(c->program->arena, int, view->count);
    for (int i = 0; i < view->count; i++)
        view->indexes[i] =
            function->viewed[i] == outside ? -1 : add_free(c, function->viewed[i]) - 1;
    function->view = view;
    function->viewed = NULL;
}

// A function that does not escape runs only while the one around it does, and shares its fate.
static void convert_function(const Conversion *outer, Function *function) {
    Conversion c = {outer->program,
                    outer->functions,
                    function,
                    function->escapes ? function : outer->gated,
                    {0}};
    PUSH(c.program->arena, *c.functions, function);
    function->is_cold = function->is_expander || (outer->function && outer->function->is_cold);
    if (!function->escapes) {
        assume_all(c.program, &c.gated->assumptions, &function->assumptions);
        function->assumptions.count = 0;
    }
    separate_self(&c, function);
    own(&c, function->signature.count, function->parameters);
    convert_term(&c, &function->body);
    function->is_closed = !function->escapes && function->free.count == 0;
}

void convert_closures(Program *program, Function *function, Functions *functions) {
    const Conversion top = {.program = program, .functions = functions};
    convert_function(&top, function);
    verify(program, function, "closure conversion");
}
