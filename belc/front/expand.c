#include "belc/front/expand.h"

#include "belc/base/library.h"
#include "belc/front/expander.h"
#include "belc/front/places.h"
#include "rt/core/native.h"
#include "rt/data/pair.h"
#include "rt/evaluate/evaluate.h"
#include "rt/io/origin.h"

#include <string.h>

// Beyond these a form goes to the evaluator, which has no such limits.
enum { DEEPEST = 2000, MOST_NODES = 30000 };

Node *make_node(Expander *e, NodeKind kind, int count) {
    Node *node = NEW(e->program->arena, Node);
    *node = (Node){.kind = kind,
                   .position = e->position,
                   .sealed = e->sealed,
                   .count = count,
                   .hidden = scope_hidden(e)};
    node->parts = NEW_ARRAY(e->program->arena, Node *, count);
    e->size++;
    return node;
}

static Node *make_unary(Expander *e, NodeKind kind, Node *part) {
    Node *node = make_node(e, kind, 1);
    node->parts[0] = part;
    return node;
}

Node *make_if(Expander *e, Node *test, Node *yes, Node *no) {
    Node *node = make_node(e, NODE_IF, 3);
    node->parts[0] = test;
    node->parts[1] = yes;
    node->parts[2] = no;
    return node;
}

Node *make_constant(Expander *e, BelValue value) {
    Node *node = make_node(e, NODE_CONSTANT, 0);
    node->value = value;
    return node;
}

static Node *refer(Expander *e, Node *node) {
    if (!e->sealed || e->program->options.library)
        PUSH(e->program->arena, e->top->references, node);
    return node;
}

static Node *make_global(Expander *e, Name *name) {
    Node *node = make_node(e, NODE_GLOBAL, 0);
    node->name = name;
    return node;
}

// The runtime knows the origins of the forms that start with a name.
static void enter_form(Expander *e, BelValue form) {
    Program *program = e->program;
    if (e->sealed || !BEL_IS_CONS(form) || !BEL_IS_SYMBOL(BEL_CAR(form)))
        return;
    BelValue forms = bel_cons(e->vm, form, program->source.positions.items[e->position].forms);
    e->position = program_add_position(program, (Position){.function = BEL_NIL, .forms = forms});
}

static void move_to(Expander *e, const Map *positions, BelValue pair) {
    int position = (int)map_get(positions, pair);
    if (position && !e->sealed) {
        e->position = position;
        e->program->source.positions.items[position].function = e->definition;
    }
}

// Expands the car of a pair.
Node *expand_element(Expander *e, BelValue pair) {
    int position = e->position;
    move_to(e, &e->program->source.pair_positions, pair);
    move_to(e, &e->program->source.car_positions, pair);
    Node *node = expand(e, bel_car(e->vm, pair));
    e->position = position;
    return node;
}

Node *expand_all(Expander *e, NodeKind kind, BelValue forms) {
    Node *node = make_node(e, kind, (int)bel_list_length(e->vm, forms));
    for (int i = 0; i < node->count; i++, forms = bel_cdr(e->vm, forms))
        node->parts[i] = expand_element(e, forms);
    return node;
}

static Node *expand_body(Expander *e, BelValue body) {
    return bel_cdr(e->vm, body) == BEL_NIL ? expand_element(e, body) : expand_all(e, NODE_DO, body);
}

void change_fact(Program *program, Name *name, bool *fact) {
    front_of(program)->facts_changed |= name->relied_on && !*fact;
    *fact = true;
}

void note_assignment(Program *program, Name *name) {
    name->assignments += 2;

    change_fact(program, name, &name->assigned);
    change_fact(program, name, &name->holds_unknown);
}

Node *make_late(Expander *e, BelValue form, bool may_assign) {
    Node *node = refer(e, make_node(e, NODE_LATE, 0));
    node->late = scope_capture(e, form);
    for (int i = 0; may_assign && i < node->late->mentioned.count; i++)
        node->late->mentioned.items[i]->needs_cell |= !node->late->mentioned.items[i]->is_place;
    return node;
}

Node *leave_to_evaluator(Expander *e, BelValue form, const char *reason) {
    PUSH(e->program->arena, e->program->fallbacks, (Fallback){e->position, FATE_EVALUATED, reason});
    Node *node = make_late(e, form, true);
    node->late->is_sure = true;
    return node;
}

Node *leave_to_expand_late(Expander *e, BelValue form, const char *reason) {
    Node *node = leave_to_evaluator(e, form, reason);
    e->program->fallbacks.items[e->program->fallbacks.count - 1].fate = FATE_EXPANDED_LATE;
    return node;
}

bool is_one_of(Expander *e, const Name *name, const char *const *spellings) {
    return name && program_spells(e->program, name->symbol, spellings);
}

// Constants

static Node *expand_constant(Expander *e, BelValue value) {
    Name *name = program_name_holding(e->program, value);
    if (name && name->library != value)
        return refer(e, make_global(e, name));
    Node *node = make_constant(e, value);
    return BEL_IS_FIXNUM(value) || BEL_IS_CHAR(value) || value == BEL_NIL ? node : refer(e, node);
}

// Variables

static Node *expand_variable(Expander *e, BelValue variable) {
    Variable *local = scope_find(e, variable);
    if (local && local->is_lost)
        give_up(e, "this variable is out of reach");
    if (local) {
        scope_use(e, local);
        Node *node = make_node(e, NODE_LOCAL, 0);
        node->variable = local;
        local->values++;
        return node;
    }
    if (!BEL_IS_SYMBOL(variable))
        return leave_to_evaluator(e, variable, "this uvar is not bound here");
    if (variable == BEL_SYM(SCOPE))
        give_up(e, "this form mentions scope");
    Node *node = make_global(e, program_name(e->program, variable));
    node->name->mentioned |= !e->sealed;
    if (node->name->ever_macro && !e->sealed && !e->consumed && !scope_is_in_macro(e))
        change_fact(e->program, node->name, &notes_on(e->program, node->name)->is_exposed);
    // (reduce or xs) gives no code a macro that could assign, or that it could keep.
    static const char *const harmless[] = {"and", "or", NULL};
    bool is_harmless = e->consumed && name_meaning(node->name) == MEANING_LIBRARY &&
                       is_one_of(e, node->name, harmless);
    return is_harmless ? node : refer(e, node);
}

static Node *expand_place(Expander *e, BelValue pair) {
    Node *place = expand_element(e, pair);
    places_note(e, place);
    return place;
}

// Functions

static Pattern *expand_pattern(Expander *e, BelValue source, bool is_element) {
    BelVM *vm = e->vm;
    Pattern *pattern = NEW(e->program->arena, Pattern);
    *pattern = (Pattern){.kind = PATTERN_NIL, .source = source};
    check_stack(e->program);
    if (++e->size > MOST_NODES || e->depth > DEEPEST)
        give_up(e, "this form is too large");
    if (source == BEL_NIL || e->top->interpreted)
        return pattern;
    e->depth++;
    BelValue head = bel_car(vm, source);
    if (bel_is_variable(vm, source)) {
        pattern->kind = PATTERN_VARIABLE;
        pattern->variable = scope_bind(e, source);
    } else if (bel_is_literal(vm, source)) {
        pattern->kind = PATTERN_LITERAL;
    } else if (head == BEL_T || (is_element && head == BEL_SYM(O))) {
        pattern->kind = head == BEL_T ? PATTERN_TYPED : PATTERN_OPTIONAL;
        if (head == BEL_T && bel_is_special(bel_element(vm, source, 2)))
            give_up(e, "a parameter's test is a special form");
        pattern->expression = expand_element(e, bel_cdr(vm, bel_cdr(vm, source)));
        pattern->first = expand_pattern(e, bel_element(vm, source, 1), false);
    } else {
        pattern->kind = PATTERN_PAIR;
        pattern->first = expand_pattern(e, head, true);
        pattern->rest = expand_pattern(e, bel_cdr(vm, source), false);
    }
    e->depth--;
    return pattern;
}

static Lambda *make_lambda(Expander *e, BelValue source) {
    Lambda *lambda = NEW(e->program->arena, Lambda);
    *lambda = (Lambda){.signature = signature_of(e->vm, bel_car(e->vm, source)),
                       .position = e->position,
                       .name = e->top ? e->top->name : BEL_NIL,
                       .source = source,
                       .hidden = scope_hidden(e),
                       .parent = e->closure};
    return lambda;
}

static void expand_parameters(Expander *e, Lambda *lambda) {
    BelValue parameters = bel_car(e->vm, lambda->source);
    int fixed = lambda->signature.count - lambda->signature.rest;
    for (int i = 0; i < fixed; i++, parameters = BEL_CDR(parameters))
        lambda->parameters[i] = expand_pattern(e, BEL_CAR(parameters), true);
    if (lambda->signature.rest)
        lambda->parameters[fixed] = expand_pattern(e, parameters, false);
}

static void expand_closure(Expander *e, Lambda *lambda) {
    Variable *outer = e->scope;
    int size = e->size;
    if (e->closure)
        e->closure->is_flat = false;
    lambda->is_flat = true;
    e->closure = lambda;
    expand_parameters(e, lambda);
    lambda->body = expand_body(e, bel_cdr(e->vm, lambda->source));
    places_note_closure(e, lambda);
    lambda->size = e->size - size;
    e->closure = lambda->parent;
    scope_leave(e, outer);
}

// `source` is (parameters . body), and `name` is that of an `rfn`, or nil.
static Node *expand_lambda(Expander *e, BelValue source, BelValue name) {
    Variable *outer = e->scope;
    Variable *self = name == BEL_NIL ? NULL : scope_bind(e, name);
    Node *node = make_node(e, NODE_LAMBDA, 0);
    node->lambda = make_lambda(e, source);
    node->lambda->self = self;
    if (self)
        self->is_function = true;
    expand_closure(e, node->lambda);
    scope_leave(e, outer);
    return node;
}

static Node *expand_thunk(Expander *e, BelValue pair) {
    return expand_lambda(e, bel_cons(e->vm, BEL_NIL, pair), BEL_NIL);
}

bool is_function_source(Expander *e, BelValue source) {
    return bel_list_length(e->vm, source) >= 1 && bel_is_pattern(e->vm, bel_car(e->vm, source));
}

// `macro` expands to (list 'lit 'mac f).
static bool makes_macro(Expander *e, const Node *node) {
    return node->kind == NODE_GLOBAL
               ? may_be_macro(e->program, node->name)
               : node->kind == NODE_CALL && node->count == 4 &&
                     node->parts[2]->kind == NODE_CONSTANT && node->parts[2]->value == BEL_SYM(MAC);
}

// A function that is applied at once, to the parts of `node`.
Node *expand_let(Expander *e, Node *node, BelValue source) {
    Variable *outer = e->scope;
    Lambda *lambda = node->lambda = make_lambda(e, source);
    expand_parameters(e, lambda);
    for (int i = 0; i < node->count && i < lambda->signature.count - lambda->signature.rest; i++) {
        Variable *variable = lambda->parameters[i]->variable;
        if (variable && node->parts[i]->kind == NODE_LAMBDA) {
            variable->lambda = node->parts[i]->lambda;
            variable->lambda->holder = variable;
            variable->is_function = true;
        } else if (variable) {
            variable->is_macro = node->parts[i]->kind == NODE_GLOBAL
                                     ? node->parts[i]->name->ever_macro
                                     : makes_macro(e, node->parts[i]);
        }
    }
    lambda->body = expand_body(e, bel_cdr(e->vm, source));
    scope_leave(e, outer);
    return node;
}

// The macros that the compiler translates itself. Each returns null for an ill-formed call.

static Node *translate_fn(Expander *e, BelValue parts) {
    return is_function_source(e, parts) ? expand_lambda(e, parts, BEL_NIL) : NULL;
}

static Node *translate_rfn(Expander *e, BelValue parts) {
    BelValue name = bel_car(e->vm, parts);
    BelValue source = bel_cdr(e->vm, parts);
    return bel_is_variable(e->vm, name) && is_function_source(e, source)
               ? expand_lambda(e, source, name)
               : NULL;
}

static Node *translate_let(Expander *e, BelValue parts) {
    BelVM *vm = e->vm;
    BelValue rest = bel_cdr(vm, parts);
    BelValue source = bel_cons(vm, BEL_LIST(vm, bel_car(vm, parts)), bel_cdr(vm, rest));
    if (rest == BEL_NIL || !is_function_source(e, source) || signature_of(vm, BEL_CAR(source)).rest)
        return NULL;
    return expand_let(e, make_unary(e, NODE_LET, expand_element(e, rest)), source);
}

static bool is_never_macro(Expander *e, const Node *node) {
    static const char *const makers[] = {"array", "table", "inst", NULL};
    if (node->kind != NODE_CALL)
        return node->kind == NODE_LAMBDA ||
               (node->kind == NODE_CONSTANT && !BEL_IS_CONS(node->value));
    return is_one_of(e, program_library_name(e->program, standard_operator(node->parts[0])),
                     makers);
}

static void note_global_set(Expander *e, Name *name, const Node *value) {
    name->is_set = true;
    if (e->sealed)
        return;
    name->assignments++;

    change_fact(e->program, name, &name->assigned);
    if (!is_never_macro(e, value))
        change_fact(e->program, name, &name->holds_unknown);
    if (makes_macro(e, value))
        change_fact(e->program, name, &name->ever_macro);
}

static Node *translate_set(Expander *e, BelValue parts) {
    BelVM *vm = e->vm;
    Node *all = make_node(e, NODE_DO, (int)(bel_list_length(vm, parts) + 1) / 2);
    for (int i = 0; i < all->count; i++, parts = bel_cdr(vm, bel_cdr(vm, parts))) {
        Node *set = all->parts[i] = make_node(e, NODE_SET, 2);
        BelValue rest = bel_cdr(vm, parts);
        set->parts[1] = rest == BEL_NIL ? make_constant(e, BEL_T) : expand_element(e, rest);
        set->parts[0] = expand_element(e, parts);
        if (set->parts[0]->kind == NODE_GLOBAL)
            note_global_set(e, set->parts[0]->name, set->parts[1]);
        else
            places_note(e, set->parts[0]);
    }
    return all->count == 0 ? make_constant(e, BEL_NIL) : all->count == 1 ? all->parts[0] : all;
}

static Node *translate_atomic(Expander *e, BelValue body) {
    return make_unary(e, NODE_ATOMIC, expand_body(e, body));
}

static Node *translate_place(Expander *e, BelValue parts) {
    Variable *outer = e->scope;
    Node *node = make_node(e, NODE_PLACE, 2);
    node->parts[0] = expand_place(e, bel_cdr(e->vm, parts));
    node->variable = scope_bind(e, bel_car(e->vm, parts));
    node->variable->is_place = true;
    node->parts[1] = expand_body(e, bel_cdr(e->vm, bel_cdr(e->vm, parts)));
    scope_leave(e, outer);
    return node;
}

Translator *translator_of(Expander *e, BelValue macro) {
    static const struct {
        const char *name;
        Translator *translate;
    } translators[] = {{"do", expand_body},        {"let", translate_let},
                       {"fn", translate_fn},       {"set", translate_set},
                       {"rfn", translate_rfn},     {"%atomic", translate_atomic},
                       {"%place", translate_place}};
    const Name *name = program_library_name(e->program, macro);
    for (size_t i = 0; name && i < sizeof translators / sizeof translators[0]; i++)
        if (strcmp(program_spelling(e->program, name->symbol), translators[i].name) == 0)
            return translators[i].translate;
    return NULL;
}

// Special forms

static Node *expand_if(Expander *e, BelValue clauses) {
    BelValue rest = bel_cdr(e->vm, clauses);
    if (rest == BEL_NIL)
        return expand_element(e, clauses);
    Node *node = make_node(e, NODE_IF, 3);
    node->parts[0] = expand_element(e, clauses);
    node->parts[1] = expand_element(e, rest);
    node->parts[2] = expand(e, bel_cons(e->vm, BEL_SYM(IF), bel_cdr(e->vm, rest)));
    return node;
}

static Node *expand_dyn(Expander *e, BelValue parts) {
    BelValue variable = bel_car(e->vm, parts);
    if (!bel_is_variable(e->vm, variable))
        return NULL;
    Node *node = expand_all(e, NODE_DYN, bel_cdr(e->vm, parts));
    if (!BEL_IS_SYMBOL(variable)) {
        give_up(e, "this form binds a uvar dynamically");
        return node;
    }
    node->name = program_name(e->program, variable);
    if (!e->sealed)
        change_fact(e->program, node->name, &node->name->dynamic);
    return node;
}

// Returns null for an ill-formed one.
static Node *expand_special(Expander *e, BelValue name, BelValue parts, ptrdiff_t count) {
    BelVM *vm = e->vm;
    if (name == BEL_SYM(IF)) {
        e->size += count > MOST_NODES ? MOST_NODES : 0; // so that it is given up at once
        return expand_if(e, parts);
    }
    if (name == BEL_SYM(DYN))
        return count == 3 ? expand_dyn(e, parts) : NULL;
    if (name == BEL_SYM(WHERE) && (count == 1 || count == 2)) {
        Node *node = make_unary(e, NODE_WHERE, expand_place(e, parts));
        node->value = bel_truth(bel_element(vm, parts, 1) != BEL_NIL);
        return node;
    }
    if (name == BEL_SYM(AFTER) && count == 2) {
        Node *node = make_node(e, NODE_AFTER, 2);
        node->parts[0] = expand_element(e, parts);
        node->parts[1] = expand_thunk(e, bel_cdr(vm, parts));
        return node;
    }
    if (count != 1 || name == BEL_SYM(WHERE) || name == BEL_SYM(AFTER))
        return NULL;
    if (name == BEL_SYM(QUOTE))
        return expand_constant(e, bel_car(vm, parts));
    if (name == BEL_SYM(CCC))
        return refer(e, expand_all(e, NODE_CCC, parts));
    return make_unary(e, NODE_THREAD, expand_thunk(e, parts));
}

Node *expand_compound(Expander *e, BelValue form) {
    BelVM *vm = e->vm;
    ptrdiff_t length = bel_list_length(vm, form);
    if (length < 0)
        return leave_to_evaluator(e, form, "this form is not a proper list");
    BelValue op = bel_car(vm, form);
    if (bel_is_owned_by(form, BEL_SYM(DO)))
        return expand_body(e, bel_cdr(vm, form));
    if (BEL_IS_SYMBOL(op) && !e->sealed &&
        notes_on(e->program, program_name(e->program, op))->ever_form)
        give_up(e, "this is one of the program's own special forms");
    if (bel_is_special(op)) {
        Node *node = expand_special(e, op, bel_cdr(vm, form), length - 1);
        return node ? node : leave_to_evaluator(e, form, "this form is ill formed");
    }
    Node *expansion = expand_macro_call(e, form);
    if (expansion)
        return expansion;
    if (length > MOST_ARGUMENTS || !BEL_IS_CONS(form))
        return leave_to_evaluator(e, form, "this call has too many arguments");
    return expand_call(e, form, (int)length);
}

Node *expand(Expander *e, BelValue form) {
    check_stack(e->program);
    if (e->too_large || e->size > MOST_NODES || e->depth > DEEPEST) {
        if (!e->too_large)
            blame_macro(e);
        e->too_large = true;
        give_up(e, "this form is too large, or expands without end");
        return make_constant(e, BEL_NIL);
    }
    if (bel_is_literal(e->vm, form))
        return expand_constant(e, form);
    if (bel_is_variable(e->vm, form))
        return expand_variable(e, form);
    int position = e->position;
    BelValue definition = e->definition;
    move_to(e, &e->program->source.pair_positions, form);
    if (e->program->options.in_vm)
        enter_form(e, form);
    else if (!e->sealed && bel_defined_name(e->vm, form) != BEL_NIL)
        e->definition = bel_defined_name(e->vm, form);
    e->depth++;
    BelValue op = bel_car(e->vm, form);
    bool follows_late =
        e->late_macros > e->checked_late && BEL_IS_SYMBOL(op) && op != BEL_SYM(QUOTE);
    Node *node = follows_late ? expand_after_late_macro(e, form) : expand_compound(e, form);
    e->depth--;
    e->definition = definition;
    e->position = position;
    return node;
}

Lambda *expand_function(Program *program, BelValue name, BelValue source, int position,
                        bool sealed) {
    Expander e = {.program = program, .vm = program->vm, .sealed = sealed, .position = position};
    e.top = make_lambda(&e, source);
    e.top->name = e.definition = name;
    expand_closure(&e, e.top);
    return e.top;
}

static void bind_surroundings(Expander *e, Surroundings *surroundings) {
    for (BelValue names = surroundings->hidden; BEL_IS_CONS(names); names = BEL_CDR(names))
        scope_bind(e, BEL_CAR(names))->is_lost = true;
    for (int i = surroundings->captures.count - 1; i >= 0; i--) {
        Capture *capture = &surroundings->captures.items[i];
        Variable *variable = capture->variable = scope_bind(e, capture->name);
        variable->capture = capture;
        variable->is_function = capture->is_self;
        if (capture->is_self)
            e->top->self = variable;
    }
}

Lambda *expand_hot_function(Program *program, BelValue name, BelValue source,
                            Surroundings *surroundings, bool as_place) {
    Expander e = {.program = program, .vm = program->vm, .sealed = surroundings->hidden == BEL_T};
    Lambda *top = e.top = make_lambda(&e, source);
    top->name = e.definition = name;
    top->surroundings = surroundings;
    bind_surroundings(&e, surroundings);
    top->is_operator = top->self && bel_is_temp(e.vm, top->self->name);
    expand_closure(&e, top);
    if (as_place)
        places_note(&e, top->body);
    scope_leave(&e, NULL);
    return top;
}

Lambda *expand_library_function(Program *program, Name *name) {
    BelVM *vm = program->vm;
    LibraryCode *code = library_code(program, name);
    if (!code->lambda) {
        BelValue source =
            BEL_LIST(vm, bel_element(vm, name->library, 3), bel_element(vm, name->library, 4));
        code->lambda = expand_function(program, name->symbol, source, 0, true);
    }
    return code->lambda;
}
