// CPS conversion of variables and parameter lists.
#include "belc/ir/converter.h"

#include "rt/data/pair.h"

void note_use(Converter *c, Name *name, int kind) {
    assume(c->program, &c->function->assumptions, name, kind);
}

void bind_variable(Converter *c, Variable *variable, Var *value) {
    if (variable_has_cell(c->program, variable))
        value =
            build_primitive(&c->builder, PRIM_CELL, OPERANDS(constant(c, variable->name), value));
    if (value->kind == VAR_LOCAL && value->value == BEL_NIL && BEL_IS_SYMBOL(variable->name))
        value->value = variable->name;
    variable->value = value;
}

void bind_captures(Converter *c, const Surroundings *surroundings, bool calls_self) {
    Builder *builder = &c->builder;
    Var *self = c->function->self;
    for (int i = 0; i < surroundings->captures.count; i++) {
        const Capture *capture = &surroundings->captures.items[i];
        Variable *variable = capture->variable;
        bool has_cell = variable_has_cell(c->program, variable);
        if (variable->mentions == 0)
            continue;
        if (capture->is_self && !has_cell)
            variable->value =
                calls_self ? self : build_primitive(builder, PRIM_COPY, OPERANDS(self));
        else if (capture->value == BEL_MISSING)
            variable->value = build_primitive(builder, PRIM_FREE,
                                              OPERANDS(self, constant(c, BEL_FIX(capture->index))));
        else if (has_cell)
            variable->value =
                build_primitive(builder, PRIM_COPY, OPERANDS(constant(c, capture->value)));
        else
            variable->value = constant(c, capture->value);
        variable->value->is_cell |= has_cell;
    }
}

// The name of a local that `dyn` may hide, or null.
static Name *dynamic_name(Converter *c, const Variable *variable) {
    if (variable->sealed || !BEL_IS_SYMBOL(variable->name))
        return NULL;
    Name *name = program_name(c->program, variable->name);
    if (!name->dynamic)
        note_use(c, name, BEL_ASSUME_LOCAL);
    return name->dynamic ? name : NULL;
}

static Var *read_lexical(Converter *c, const Variable *variable) {
    if (variable->is_place)
        return build_primitive(&c->builder, PRIM_LOCATION,
                               OPERANDS(variable->value, variable->key));
    if (variable_has_cell(c->program, variable))
        return build_primitive(&c->builder, PRIM_CELL_GET, OPERANDS(variable->value));
    return variable->value;
}

Var *read_local(Converter *c, const Variable *variable) {
    Var *value = read_lexical(c, variable);
    Name *name = dynamic_name(c, variable);
    return name ? build_global(&c->builder, PRIM_LOCAL_GET, name, OPERANDS(value)) : value;
}

// The runtime must hear when a program reads these.
static bool is_watched(BelValue symbol) {
    return symbol == BEL_SYM(LOCK) || (bel_is_hook(symbol) && symbol > BEL_SYM(THROW));
}

static Var *read_in_library(Converter *c, Name *name) {
    Program *program = c->program;
    // The library asks `%touched` before it reads the other hooks, which tells an observer.
    if (name->symbol == BEL_SYM(LOCK) || name->symbol == BEL_SYM(TEMPLATES))
        return build_global(&c->builder, PRIM_HOOK_GET, name, 0, NULL);
    if (bel_is_hook(name->symbol) || name->symbol == BEL_SYM(GLOBE))
        return build_global(&c->builder, PRIM_DYNAMIC_GET, name, 0, NULL);
    if (value_is_function(program, name->library) || value_is_macro(program, name->library))
        return constant(c, name->library);
    return build_global(&c->builder, PRIM_LIBRARY_GET, name, 0, NULL);
}

Var *read_global(Converter *c, const Node *node) {
    Name *name = node->name;
    if (node->sealed)
        return read_in_library(c, name);
    if (name_meaning(name) == MEANING_LIBRARY) {
        note_use(c, name, BEL_ASSUME_LIBRARY);
        return constant(c, name->library);
    }
    if (is_watched(name->symbol) || name->dynamic)
        return build_global(&c->builder,
                            is_watched(name->symbol) ? PRIM_HOOK_GET : PRIM_DYNAMIC_GET, name, 0,
                            NULL);
    Var *value = build_global(&c->builder, PRIM_GLOBAL_GET, name, 0, NULL);
    const Step *definition = known_definition(name);
    note_use(c, name, definition ? BEL_ASSUME_CALLABLE : BEL_ASSUME_LEXICAL);
    value->definition->certain = definition && definition->batch <= c->batch;
    value->definition->gives_definition = value->definition->certain;
    return value;
}

// In (let g f (g 1)), the call goes straight to the code of f, which is right only if f held its
// definition when it was read. That is not worth assuming if the program may well replace f.
Var *keep_global(Converter *c, const Node *node) {
    Var *value = read_global(c, node);
    node->name->is_value |= !node->sealed;
    if (!defined_callee(value))
        return value;
    if (c->program->facts.is_open) {
        value->definition->gives_definition = false;
        value->definition->may_give_definition = true;
    } else {
        note_use(c, node->name, BEL_ASSUME_DEFINED + node->name->definition->index);
    }

    return value;
}

static void locate_late(Converter *c, const Name *name, Target target) {
    convert_late(c, &(Late){.form = name->symbol, .hidden = BEL_NIL}, constant(c, BEL_UNBOUND),
                 target);
}

// If a handler returns from the error, the place is whatever the evaluator makes of that. This is
// slow, so it is only for a variable that nothing is seen to set.
static void divert_if_unbound(Converter *c, Name *name, Target target) {
    Term **unbound = build_if(&c->builder, build_global(&c->builder, PRIM_IS_BOUND, name, 0, NULL));
    Builder bound = c->builder;
    c->builder.hole = unbound;
    locate_late(c, name, target);
    c->builder = bound;
}

void locate_variable(Converter *c, const Node *node, Target target) {
    const Variable *variable = node->variable;
    Var *cell;
    // An assignment binds this, but compiled code does so only around its calls.
    if (node->kind == NODE_GLOBAL && node->name->symbol == BEL_SYM(LOCK)) {
        locate_late(c, node->name, target);
        return;
    }
    if (node->kind == NODE_GLOBAL) {
        if (!node->sealed && !node->name->dynamic)
            note_use(c, node->name, BEL_ASSUME_LEXICAL);
        if (!node->sealed && !target.create && !node->name->is_set)
            divert_if_unbound(c, node->name, target);
        cell = build_global(&c->builder, PRIM_GLOBAL_CELL, node->name,
                            OPERANDS(constant(c, bel_truth(target.create))));
    } else {
        cell = variable_has_cell(c->program, variable)
                   ? variable->value
                   : build_primitive(&c->builder, PRIM_CELL,
                                     OPERANDS(constant(c, variable->name), variable->value));
        Name *name = dynamic_name(c, variable);
        if (name)
            cell = build_global(&c->builder, PRIM_LOCAL_CELL, name, OPERANDS(cell));
    }
    build_jump(&c->builder, target.cont, OPERANDS(cell, constant(c, BEL_SYM(D))));
}

View *make_view(Converter *c, const Variables *variables, Var **operands) {
    View *view = NEW(c->program->arena, View);
    view->count = variables->count;
    view->names = NEW_ARRAY(c->program->arena, BelValue, variables->count);
    for (int i = 0; i < variables->count; i++) {
        const Variable *variable = variables->items[i];
        bool has_cell = variable_has_cell(c->program, variable);
        view->names[i] = has_cell ? BEL_MISSING : variable->name;
        operands[i] = has_cell ? variable->value : read_lexical(c, variable);
    }
    return view;
}

void give_value(Converter *c, Var *value, Target target) {
    Var *nil = constant(c, BEL_NIL);
    if (!target.is_place) {
        build_jump(&c->builder, target.cont, OPERANDS(value));
        return;
    }
    Var *error = constant(c, bel_symbol_named(c->program->vm, "unfindable"));
    Var *location =
        build_primitive(&c->builder, PRIM_MISMATCH, OPERANDS(error, nil, constant(c, BEL_MISSING)));
    build_jump(&c->builder, target.cont, OPERANDS(location, nil));
}

// One parameter list that is being matched.
typedef struct Match {
    Converter *c;
    Lambda *lambda;
    Target target;
} Match;

// What a report calls the owner of a parameter list. Only in the library does a `let` or an
// anonymous function go by the name of the definition around it.
static BelValue owner_name(const Lambda *lambda) {
    if (!lambda->parent || lambda->hidden == BEL_T)
        return lambda->name;
    return lambda->self && BEL_IS_SYMBOL(lambda->self->name) ? lambda->self->name : BEL_NIL;
}

// Goes on where `test` is true. With no error given, it is that of a value that is not a pair.
static void require(const Match *m, Var *test, const char *error, const Pattern *pattern,
                    Var *value) {
    Converter *c = m->c;
    BelVM *vm = c->program->vm;
    Term **otherwise = build_if(&c->builder, test);
    Builder passed = c->builder;
    c->builder.hole = otherwise;
    Var *name = constant(c, error ? bel_symbol_named(vm, error) : BEL_MISSING);
    Var *context = constant(c, bel_cons(vm, owner_name(m->lambda), pattern->source));
    give_value(c, build_primitive(&c->builder, PRIM_MISMATCH, OPERANDS(name, context, value)),
               m->target);
    c->builder = passed;
}

static void match(const Match *m, const Pattern *pattern, Var *value);

static Var *is_nil(Converter *c, Var *value) {
    return build_primitive(&c->builder, PRIM_ID, OPERANDS(value, constant(c, BEL_NIL)));
}

// Gives the first element and the rest of a list, or a default and nil.
static Cont *take_apart(const Match *m, const Pattern *pattern, Var *list) {
    Converter *c = m->c;
    Builder *builder = &c->builder;
    Cont *halves = build_cont(builder, 2);
    if (pattern->first->kind == PATTERN_OPTIONAL) {
        Term **otherwise = build_if(builder, is_nil(c, list));
        Var *value = convert_value(c, pattern->first->expression);
        build_jump(builder, halves, OPERANDS(value, constant(c, BEL_NIL)));
        builder->hole = otherwise;
    }
    require(m, build_primitive(builder, PRIM_IS_PAIR, OPERANDS(list)), NULL, pattern, list);
    Var *first = build_primitive(builder, PRIM_CAR, OPERANDS(list));
    Var *rest = build_primitive(builder, PRIM_CDR, OPERANDS(list));
    first->definition->certain = rest->definition->certain = true;
    build_jump(builder, halves, OPERANDS(first, rest));
    builder->hole = &halves->body;
    return halves;
}

static void match_typed(const Match *m, const Pattern *pattern, Var *value) {
    Converter *c = m->c;
    Var *test = convert_value(c, pattern->expression);
    Cont *tested = build_cont(&c->builder, 1);
    divert_expander(c, pattern->expression, OPERANDS(test, value), (Target){.cont = tested});
    build_call(&c->builder, CALL_VALUE, tested, OPERANDS(test, value));
    c->builder.hole = &tested->body;
    require(m, tested->parameters[0], "mistype", pattern, value);
    match(m, pattern->first, value);
}

static void match(const Match *m, const Pattern *pattern, Var *value) {
    Converter *c = m->c;
    switch (pattern->kind) {
    case PATTERN_VARIABLE:
        bind_variable(c, pattern->variable, value);
        break;
    case PATTERN_NIL:
        require(m, is_nil(c, value), "overargs", pattern, value);
        break;
    case PATTERN_LITERAL:
        require(m, constant(c, BEL_NIL), "literal-parm", pattern, value);
        break;
    case PATTERN_PAIR: {
        const Cont *halves = take_apart(m, pattern, value);
        match(m, pattern->first, halves->parameters[0]);
        match(m, pattern->rest, halves->parameters[1]);
        break;
    }
    case PATTERN_TYPED:
        match_typed(m, pattern, value);
        break;
    case PATTERN_OPTIONAL:
        match(m, pattern->first, value);
        break;
    }
}

static Var *supply_default(Converter *c, const Pattern *pattern, Var *value) {
    Builder *builder = &c->builder;
    Cont *supplied = build_cont(builder, 1);
    Term **otherwise =
        build_if(builder, build_primitive(builder, PRIM_IS_MISSING, OPERANDS(value)));
    convert_to(c, pattern->expression, (Target){.cont = supplied});
    builder->hole = otherwise;
    build_jump(builder, supplied, OPERANDS(value));
    builder->hole = &supplied->body;
    return supplied->parameters[0];
}

void match_parameters(Converter *c, Lambda *lambda, Var *const *values, Target target) {
    const Match m = {c, lambda, target};
    for (int i = 0; i < lambda->signature.count; i++) {
        const Pattern *pattern = lambda->parameters[i];
        match(&m, pattern,
              pattern->kind == PATTERN_OPTIONAL ? supply_default(c, pattern, values[i])
                                                : values[i]);
    }
}
