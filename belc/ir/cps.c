#include "belc/ir/converter.h"

#include "belc/base/library.h"
#include "rt/data/pair.h"

static void move_to(Converter *c, const Node *node) {
    if (node->position)
        c->builder.position = node->position;
}

Var **convert_parts(Converter *c, const Node *node, int first) {
    Var **values = NEW_ARRAY(c->program->arena, Var *, node->count);
    for (int i = first; i < node->count; i++)
        values[i] = convert_value(c, node->parts[i]);
    move_to(c, node);
    return values;
}

// Functions

static Function *make_function(Converter *c, Lambda *lambda) {
    Program *program = c->program;
    Function *function = NEW(program->arena, Function);
    *function =
        (Function){.id = ir_new_id(program),
                   .signature = lambda->signature,
                   .self = ir_variable(program, lambda->self ? lambda->self->name : BEL_NIL),
                   .parameters = NEW_ARRAY(program->arena, Var *, lambda->signature.count),
                   .exit = ir_cont(program, 1),
                   .position = lambda->position,
                   .name = lambda->name,
                   .escapes = true};
    for (int i = 0; i < lambda->signature.count; i++)
        function->parameters[i] = ir_variable(program, BEL_NIL);
    assume_all(program, &function->assumptions, &lambda->assumptions);
    return function;
}

static void add_view(Converter *c, Function *function, Lambda *lambda) {
    function->viewed = NEW_ARRAY(c->program->arena, Var *, lambda->captured.count);
    View *view = make_view(c, &lambda->captured, function->viewed);
    view->hidden = lambda->hidden;
    view->source = lambda->source;
    function->view = view;
}

// As bel_locate does, the function returns the holder and leaves the key in the VM.
static Target exit_with_place(Converter *c, bool create) {
    Cont *found = c->place_exit = build_cont(&c->builder, 2);
    Builder body = c->builder;
    body.hole = &found->body;
    build_primitive(&body, PRIM_SET_PLACE_KEY, OPERANDS(found->parameters[1]));
    build_jump(&body, c->function->exit, OPERANDS(found->parameters[0]));
    return (Target){.cont = found, .is_place = true, .create = create};
}

// The body is a loop, which the optimiser removes if the function does not call itself.
static void convert_body(const Converter *outer, Function *function, Lambda *lambda,
                         BelValue place) {
    Converter c = {.builder = {outer->program, &function->body, lambda->position, ATOMIC_AS_CALLER},
                   .program = outer->program,
                   .batch = outer->batch,
                   .function = function};
    int count = lambda->signature.count;
    if (lambda->surroundings)
        bind_captures(&c, lambda->surroundings, place == BEL_NIL);
    Target exit = place == BEL_NIL ? (Target){.cont = function->exit}
                                   : exit_with_place(&c, BEL_CAR(place) != BEL_NIL);
    c.restart = build_cont(&c.builder, count);
    c.restart->is_loop = true;
    build_jump(&c.builder, c.restart, count, function->parameters);
    c.builder.hole = &c.restart->body;
    for (int i = 0; i < count; i++) {
        const Pattern *pattern = lambda->parameters[i];
        function->parameters[i]->may_be_missing = pattern->kind == PATTERN_OPTIONAL;
        c.restart->parameters[i]->may_be_missing = pattern->kind == PATTERN_OPTIONAL;
        if (pattern->kind == PATTERN_VARIABLE && BEL_IS_SYMBOL(pattern->variable->name))
            function->parameters[i]->value = pattern->variable->name;
    }

    lambda->converting = true;
    match_parameters(&c, lambda, c.restart->parameters, exit);
    convert_to(&c, lambda->body, exit);
    lambda->converting = false;
}

Var *convert_function(Converter *c, Lambda *lambda) {
    Function *function = make_function(c, lambda);
    function->is_exposed = lambda->hidden != BEL_T && lambda_may_escape(c->program, lambda);
    bool has_cell = lambda->self && variable_has_cell(c->program, lambda->self);
    if (lambda->self)
        bind_variable(c, lambda->self, has_cell ? constant(c, BEL_NIL) : function->self);
    add_view(c, function, lambda);
    Term *term = build_term(&c->builder, TERM_FUNCTION, 0, NULL);
    term->function = function;
    term->result = function->self;
    term->result->definition = term;
    convert_body(c, function, lambda, BEL_NIL);
    if (has_cell)
        build_primitive(&c->builder, PRIM_CELL_SET, OPERANDS(lambda->self->value, function->self));
    return function->self;
}

Function *cps_convert(Program *program, Lambda *lambda, Name *global, int batch) {
    Converter c = {.program = program, .batch = batch};
    Function *function = make_function(&c, lambda);
    function->global = global;
    function->is_form = lambda->name == BEL_NIL;
    function->self->value = lambda->name;
    add_view(&c, function, lambda);
    if (lambda->interpreted) {
        function->signature = (Signature){.count = 1, .rest = true};
        function->parameters = ir_operands(program, OPERANDS(ir_variable(program, BEL_NIL)));
        function->assumptions.count = 0;
        return function;
    }
    if (global && lambda->hidden != BEL_T)
        assume(program, &function->assumptions, global,
               BEL_ASSUME_DEFINED + global->definition->index);
    convert_body(&c, function, lambda, BEL_NIL);
    return function;
}

Function *cps_convert_hot(Program *program, Lambda *lambda, Name *global, BelValue place) {
    Converter c = {.program = program};
    Function *function = make_function(&c, lambda);
    function->global = global;
    function->is_exposed = !lambda->is_operator;
    function->view = arena_copy(
        program->arena, &(View){.hidden = lambda->hidden, .source = lambda->source}, sizeof(View));
    function->self->definition =
        arena_copy(program->arena,
                   &(Term){.kind = TERM_FUNCTION, .function = function, .result = function->self},
                   sizeof(Term));
    if (global)
        assume(program, &function->assumptions, global,
               BEL_ASSUME_DEFINED + global->definition->index);
    convert_body(&c, function, lambda, place);
    return function;
}

void cps_convert_step(Program *program, Step *step) {
    if (!step->lambda || step->kind == BEL_STEP_EVALUATE)
        return;
    bool in_library = program->options.library && step->kind == BEL_STEP_FUNCTION;
    bool is_known = in_library || (step->name && known_definition(step->name));
    step->function = cps_convert(program, step->lambda, is_known ? step->name : NULL,
                                 in_library ? 0 : step->batch);
    step->function->is_expander = step->kind == BEL_STEP_MACRO;
    if (in_library)
        library_code(program, step->name)->function = step->function;
}

// Binding

static bool is_simple_let(const Node *node) {
    for (int i = 0; i < node->lambda->signature.count; i++)
        if (node->lambda->parameters[i]->kind != PATTERN_VARIABLE)
            return false;
    return true;
}

static bool is_nil(const Node *node) {
    return node->kind == NODE_CONSTANT && node->value == BEL_NIL;
}

// Whether a `let` is what `or` expands to, (let v x (if v v y)), where y cannot mention v.
static bool is_disjunction(const Converter *c, const Node *node) {
    const Node *body = node->lambda->body;
    if (node->count != 1 || node->lambda->signature.count != 1 || node->lambda->signature.rest ||
        body->kind != NODE_IF)
        return false;
    const Variable *variable = node->lambda->parameters[0]->variable;
    return variable && variable->mentions == 2 && bel_is_temp(c->program->vm, variable->name) &&
           body->parts[0]->kind == NODE_LOCAL && body->parts[0]->variable == variable &&
           body->parts[1]->kind == NODE_LOCAL && body->parts[1]->variable == variable;
}

static void enter_let(Converter *c, const Node *node, Target target) {
    Var **values = convert_parts(c, node, 0);
    match_parameters(c, node->lambda,
                     build_parameters(&c->builder, node->lambda->signature, node->count, values),
                     target);
}

static void enter_place(Converter *c, const Node *place, Target target, Var **holder, Var **key) {
    Cont *found = target.cont = build_cont(&c->builder, 2);
    target.is_place = true;
    convert_to(c, place, target);
    c->builder.hole = &found->body;
    *holder = found->parameters[0];
    *key = found->parameters[1];
}

// Converts what comes before a node's last part, as far as that needs no target, and returns the
// node that is left.
static const Node *enter(Converter *c, const Node *node) {
    check_stack(c->program);
    for (;;) {
        move_to(c, node);
        if (node->kind == NODE_DO) {
            for (int i = 0; i < node->count - 1; i++)
                convert_value(c, node->parts[i]);
            node = node->parts[node->count - 1];
        } else if (node->kind == NODE_PLACE) {
            enter_place(c, node->parts[0], (Target){0}, &node->variable->value,
                        &node->variable->key);
            node = node->parts[1];
        } else if (node->kind == NODE_LET && is_simple_let(node) && !is_disjunction(c, node)) {
            enter_let(c, node, (Target){0});
            node = node->lambda->body;
        } else {
            return node;
        }
    }
}

// Tests

static void convert_test(Converter *c, const Node *node, Cont *yes, Cont *no) {
    Builder *builder = &c->builder;
    node = enter(c, node);
    if (node->kind == NODE_LET && is_disjunction(c, node)) {
        Cont *next = build_cont(builder, 0);
        convert_test(c, node->parts[0], yes, next);
        builder->hole = &next->body;
        convert_test(c, node->lambda->body->parts[2], yes, no);
    } else if (node->kind == NODE_IF) {
        Cont *otherwise = build_cont(builder, 0);
        Cont *then = build_cont(builder, 0);
        convert_test(c, node->parts[0], then, otherwise);
        builder->hole = &then->body;
        convert_test(c, node->parts[1], yes, no);
        builder->hole = &otherwise->body;
        convert_test(c, node->parts[2], yes, no);
    } else {
        Term **otherwise = build_if(builder, convert_value(c, node));
        build_jump(builder, yes, 0, NULL);
        builder->hole = otherwise;
        build_jump(builder, no, 0, NULL);
    }
}

static void convert_if(Converter *c, const Node *node, Target target) {
    Cont *otherwise = build_cont(&c->builder, 0);
    Cont *then = build_cont(&c->builder, 0);
    convert_test(c, node->parts[0], then, otherwise);
    c->builder.hole = &then->body;
    convert_to(c, node->parts[1], target);
    c->builder.hole = &otherwise->body;
    convert_to(c, node->parts[2], target);
}

// Values

static Var *convert_set(Converter *c, const Node *node) {
    Atomicity outer = c->builder.atomic;
    Var *holder;
    Var *key;
    c->builder.atomic = ATOMIC_YES;
    Var *value = convert_value(c, node->parts[1]);
    Cont *done = build_cont(&c->builder, 1);
    enter_place(c, node->parts[0], (Target){.create = true, .stored = value, .done = done}, &holder,
                &key);
    c->builder.atomic = outer;
    move_to(c, node);
    Var *result = build_primitive(&c->builder, PRIM_PLACE_PUT, OPERANDS(holder, key, value));
    build_jump(&c->builder, done, OPERANDS(result));
    c->builder.hole = &done->body;
    return done->parameters[0];
}

static Var *convert_with(Converter *c, const Node *node, Atomicity atomic) {
    Atomicity outer = c->builder.atomic;
    c->builder.atomic = atomic;
    Var *value = convert_value(c, node);
    c->builder.atomic = outer;
    return value;
}

static Var *convert_dyn(Converter *c, const Node *node) {
    Var *value = convert_value(c, node->parts[0]);
    build_primitive(&c->builder, PRIM_BIND, OPERANDS(constant(c, node->name->symbol), value));
    value = convert_with(c, node->parts[1],
                         node->name->symbol == BEL_SYM(LOCK) ? ATOMIC_NO : c->builder.atomic);
    build_primitive(&c->builder, PRIM_UNWIND, 0, NULL);
    return value;
}

static Var *convert_after(Converter *c, const Node *node) {
    Var *cleanup = convert_value(c, node->parts[1]);
    build_primitive(&c->builder, PRIM_PROTECT, OPERANDS(cleanup));
    Var *value = convert_value(c, node->parts[0]);
    build_primitive(&c->builder, PRIM_UNWIND, 0, NULL);
    Cont *cleaned = build_cont(&c->builder, 1);
    build_call(&c->builder, CALL_VALUE, cleaned, OPERANDS(cleanup));
    c->builder.hole = &cleaned->body;
    return value;
}

static Var *convert_where(Converter *c, const Node *node) {
    Var *holder;
    Var *key;
    enter_place(c, node->parts[0], (Target){.create = node->value != BEL_NIL}, &holder, &key);
    return build_primitive(&c->builder, PRIM_LOCATION, OPERANDS(holder, key));
}

Var *convert_value(Converter *c, const Node *node) {
    node = enter(c, node);
    switch (node->kind) {
    case NODE_CONSTANT:
        return constant(c, node->value);
    case NODE_LOCAL:
        return read_local(c, node->variable);
    case NODE_GLOBAL:
        return keep_global(c, node);
    case NODE_LAMBDA:
        return convert_function(c, node->lambda);
    case NODE_WHERE:
        return convert_where(c, node);
    case NODE_SET:
        return convert_set(c, node);
    case NODE_ATOMIC:
        return convert_with(c, node->parts[0], ATOMIC_YES);
    case NODE_DYN:
        return convert_dyn(c, node);
    case NODE_AFTER:
        return convert_after(c, node);
    case NODE_THREAD:
        return build_primitive(&c->builder, PRIM_SPAWN, 1, convert_parts(c, node, 0));
    case NODE_IF:
    case NODE_DO:
    case NODE_LET:
    case NODE_CALL:
    case NODE_LATE:
    case NODE_PLACE:
    case NODE_CCC:
        break;
    }
    Cont *join = build_cont(&c->builder, 1);
    convert_to(c, node, (Target){.cont = join});
    c->builder.hole = &join->body;
    return join->parameters[0];
}

void convert_to(Converter *c, const Node *node, Target target) {
    node = enter(c, node);
    if (node->kind == NODE_LET && is_disjunction(c, node) && !target.is_place &&
        is_nil(node->lambda->body->parts[2])) {
        convert_to(c, node->parts[0], target);
    } else if (node->kind == NODE_LET) {
        enter_let(c, node, target);
        convert_to(c, node->lambda->body, target);
    } else if (node->kind == NODE_IF) {
        convert_if(c, node, target);
    } else if (node->kind == NODE_CALL) {
        convert_call(c, node, target);
    } else if (node->kind == NODE_LATE) {
        convert_late(c, node->late, constant(c, BEL_UNBOUND), target);
    } else if (target.is_place && (node->kind == NODE_LOCAL || node->kind == NODE_GLOBAL)) {
        locate_variable(c, node, target);
    } else if (target.is_place) {
        give_value(c, convert_value(c, node), target);
    } else if (node->kind == NODE_CCC) {
        build_call(&c->builder, CALL_CCC, target.cont, 1, convert_parts(c, node, 0));
    } else {
        Var *value = convert_value(c, node);
        build_jump(&c->builder, target.cont, OPERANDS(value));
    }
}
