#include "belc/expand.h"

#include "belc/macro.h"
#include "belc/places.h"
#include "belc/scope.h"
#include "rt/evaluate.h"
#include "rt/native.h"
#include "rt/origin.h"
#include "rt/pair.h"

#include <string.h>

// Beyond these a form goes to the evaluator, which has no such limits.
enum { DEEPEST = 2000, MOST_NODES = 30000, MOST_ARGUMENTS = 500 };

static Node *expand(Expander *e, BelValue form);

static Node *make_node(Expander *e, NodeKind kind, int count) {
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

static Node *make_if(Expander *e, Node *test, Node *yes, Node *no) {
    Node *node = make_node(e, NODE_IF, 3);
    node->parts[0] = test;
    node->parts[1] = yes;
    node->parts[2] = no;
    return node;
}

static Node *make_constant(Expander *e, BelValue value) {
    Node *node = make_node(e, NODE_CONSTANT, 0);
    node->value = value;
    return node;
}

static Node *refer(Expander *e, Node *node) {
    if (!e->sealed)
        PUSH(e->program->arena, e->top->references, node);
    return node;
}

static Node *make_global(Expander *e, Name *name) {
    Node *node = make_node(e, NODE_GLOBAL, 0);
    node->name = name;
    name->values++;
    return refer(e, node);
}

static void move_to(Expander *e, const Map *positions, BelValue pair) {
    int position = (int)map_get(positions, pair);
    if (position && !e->sealed) {
        e->position = position;
        e->program->positions.items[position].function = e->definition;
    }
}

// Expands the car of a pair.
static Node *expand_element(Expander *e, BelValue pair) {
    int position = e->position;
    move_to(e, &e->program->pair_positions, pair);
    move_to(e, &e->program->car_positions, pair);
    Node *node = expand(e, bel_car(e->vm, pair));
    e->position = position;
    return node;
}

static Node *expand_all(Expander *e, NodeKind kind, BelValue forms) {
    Node *node = make_node(e, kind, (int)bel_list_length(e->vm, forms));
    for (int i = 0; i < node->count; i++, forms = bel_cdr(e->vm, forms))
        node->parts[i] = expand_element(e, forms);
    return node;
}

static Node *expand_body(Expander *e, BelValue body) {
    return bel_cdr(e->vm, body) == BEL_NIL ? expand_element(e, body) : expand_all(e, NODE_DO, body);
}

static void change_fact(Program *program, Name *name, bool *fact) {
    program->facts_changed |= name->relied_on && !*fact;
    *fact = true;
}

void note_assignment(Program *program, Name *name) {
    name->assignments++;
    change_fact(program, name, &name->assigned);
}

static Node *make_late(Expander *e, BelValue form, bool may_assign) {
    Node *node = make_node(e, NODE_LATE, 0);
    node->late = scope_capture(e, form);
    for (int i = 0; may_assign && i < node->late->mentioned.count; i++)
        node->late->mentioned.items[i]->needs_cell |= !node->late->mentioned.items[i]->is_place;
    return node;
}

static Node *leave_to_evaluator(Expander *e, BelValue form, const char *reason) {
    PUSH(e->program->arena, e->program->fallbacks, (Fallback){e->position, reason});
    return make_late(e, form, true);
}

// Macros as values

static bool is_one_of(Expander *e, const Name *name, const char *const *spellings) {
    for (; name && *spellings; spellings++)
        if (strcmp(program_spelling(e->program, name->symbol), *spellings) == 0)
            return true;
    return false;
}

static bool may_be_macro(Expander *e, const Name *name) {
    return name->ever_macro || (name->is_standard && value_is_macro(e->program, name->library));
}

static void note_macro_value(Expander *e, Name *name) {
    static const char *const never_assign[] = {"and", "or", NULL};
    e->program->holds_macros |= !e->sealed && (name->ever_macro || !e->consumed);
    if (e->sealed || e->consumed)
        return;
    e->program->passes_macros |= name->ever_macro || !is_one_of(e, name, never_assign);
    if (name->ever_macro && !scope_is_in_macro(e))
        change_fact(e->program, name, &name->is_exposed);
}

// Data that holds `mac` or `macro` may become a macro, by being one or by being evaluated.
static Node *expand_constant(Expander *e, BelValue value) {
    enum { MOST_SCANNED = 1000 };
    Name *name = program_name_holding(e->program, value);
    if (name && name->library != value)
        return make_global(e, name);
    BelValue macro = bel_symbol_named(e->vm, "macro");
    BelValue pending = e->sealed || name ? BEL_NIL : BEL_LIST(e->vm, value);
    for (int count = 0; pending != BEL_NIL && count < MOST_SCANNED; count++) {
        BelValue part = BEL_CAR(pending);
        pending = BEL_CDR(pending);
        e->program->passes_macros |= part == BEL_SYM(MAC) || part == macro;
        if (BEL_IS_CONS(part))
            pending = bel_cons(e->vm, BEL_CAR(part), bel_cons(e->vm, BEL_CDR(part), pending));
    }
    return BEL_IS_CONS(value) && !name ? refer(e, make_constant(e, value))
                                       : make_constant(e, value);
}

// Variables

static Node *expand_variable(Expander *e, BelValue variable) {
    Variable *local = scope_find(e, variable);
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
    static const char *const sources_of_macros[] = {"eval", "bel", "globe", NULL};
    if (!e->sealed && !node->name->definition && is_one_of(e, node->name, sources_of_macros))
        e->program->passes_macros = true;
    if (may_be_macro(e, node->name))
        note_macro_value(e, node->name);
    return node;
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
    expand_closure(e, node->lambda);
    scope_leave(e, outer);
    return node;
}

static Node *expand_thunk(Expander *e, BelValue pair) {
    return expand_lambda(e, bel_cons(e->vm, BEL_NIL, pair), BEL_NIL);
}

static bool is_function_source(Expander *e, BelValue source) {
    return bel_list_length(e->vm, source) >= 1 && bel_is_pattern(e->vm, bel_car(e->vm, source));
}

// A function that is applied at once, to the parts of `node`.
static Node *expand_let(Expander *e, Node *node, BelValue source) {
    Variable *outer = e->scope;
    Lambda *lambda = node->lambda = make_lambda(e, source);
    expand_parameters(e, lambda);
    for (int i = 0; i < node->count && i < lambda->signature.count - lambda->signature.rest; i++) {
        Variable *variable = lambda->parameters[i]->variable;
        if (variable && node->parts[i]->kind == NODE_LAMBDA) {
            variable->lambda = node->parts[i]->lambda;
            variable->lambda->holder = variable;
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

static Node *translate_set(Expander *e, BelValue parts) {
    BelVM *vm = e->vm;
    Node *all = make_node(e, NODE_DO, (int)(bel_list_length(vm, parts) + 1) / 2);
    for (int i = 0; i < all->count; i++, parts = bel_cdr(vm, bel_cdr(vm, parts))) {
        Node *set = all->parts[i] = make_node(e, NODE_SET, 2);
        BelValue rest = bel_cdr(vm, parts);
        set->parts[1] = rest == BEL_NIL ? make_constant(e, BEL_T) : expand_element(e, rest);
        set->parts[0] = expand_place(e, parts);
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

typedef Node *Translator(Expander *e, BelValue parts);

static Translator *translator_of(Expander *e, BelValue macro) {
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
        return expand_all(e, NODE_CCC, parts);
    return make_unary(e, NODE_THREAD, expand_thunk(e, parts));
}

// Calls

// The function or macro that an operator is sure to be, or BEL_UNBOUND.
static BelValue known_operator(Expander *e, BelValue op) {
    if (!BEL_IS_SYMBOL(op))
        return bel_is_literal(e->vm, op) ? op : BEL_UNBOUND;
    Name *name = program_name(e->program, op);
    if (name->local || e->sealed)
        return name->local ? BEL_UNBOUND : name->library;
    Meaning meaning = name_meaning(name);
    return meaning == MEANING_VARIABLE  ? BEL_UNBOUND
           : meaning == MEANING_DEFINED ? name->definition->value
                                        : name->library;
}

// The macro that a global variable is expected to hold, or BEL_UNBOUND.
static BelValue foreseen_macro(Expander *e, BelValue op, Forecasts *forecasts) {
    Name *name = BEL_IS_SYMBOL(op) && !e->sealed ? program_name(e->program, op) : NULL;
    bool foreseen = name && !name->local && value_is_macro(e->program, forecast_value(name)) &&
                    forecast_add(e->program, forecasts, name);
    if (foreseen && !name->dynamic)
        assume(e->program, &e->closure->assumptions, name, BEL_ASSUME_LEXICAL);
    return foreseen ? name->foreseen : BEL_UNBOUND;
}

static void rely_on_operator(Expander *e, BelValue op) {
    if (BEL_IS_SYMBOL(op) && !e->sealed)
        rely_on(e->program, &e->closure->assumptions, program_name(e->program, op));
}

// The gate would tell of a change only at the next call.
static void rely_on_macro(Expander *e, BelValue op, Forecasts *forecasts) {
    Name *name = BEL_IS_SYMBOL(op) && !e->sealed ? program_name(e->program, op) : NULL;
    if (name && name->is_exposed && name->definition)
        forecast_add_definition(e->program, forecasts, name);
    rely_on_operator(e, op);
}

BelValue expand_global_macro(Program *program, BelValue op, Assumptions *assumptions) {
    Lambda closure = {.assumptions = *assumptions};
    Expander e = {.program = program, .vm = program->vm, .closure = &closure};
    BelValue macro = bel_is_special(op) ? BEL_UNBOUND : known_operator(&e, op);
    if (!value_is_macro(program, macro))
        return BEL_UNBOUND;
    rely_on_operator(&e, op);
    *assumptions = closure.assumptions;
    return macro;
}

// `node` stands for `form` while all the forecasts hold. A change to a constant is too unlikely to
// be worth giving variables cells for. `start` is the expander's count of uses before `node`.
static Node *guard(Expander *e, Node *node, int start, BelValue form, const Forecasts *forecasts) {
    if (forecasts->tests.count == 0)
        return node;
    Node *otherwise = make_late(e, form, forecasts->of_variables);
    scope_capture_used(e, otherwise->late, start);
    Node *test = make_constant(e, BEL_T);
    for (int i = 0; i < forecasts->tests.count; i++) {
        Node *holds = make_node(e, NODE_CALL, 2);
        holds->parts[0] = make_constant(e, bel_library_value(e->vm, "%as-foreseen"));
        holds->parts[1] = make_constant(e, forecasts->tests.items[i]);
        test = make_if(e, holds, test, make_constant(e, BEL_NIL));
    }
    return make_if(e, test, node, otherwise);
}

static void note_form(Program *program, BelValue symbol) {
    if (BEL_IS_SYMBOL(symbol) && !program_name(program, symbol)->ever_form)
        program_name(program, symbol)->ever_form = program->facts_changed = true;
}

static Node *expand_macro(Expander *e, BelValue macro, BelValue form, Forecasts *forecasts) {
    static const char *const makers[] = {"macro", NULL};
    Translator *translate = translator_of(e, macro);
    if (translate) {
        Node *node = translate(e, bel_cdr(e->vm, form));
        return node ? node : leave_to_evaluator(e, form, "this form is ill formed");
    }
    if (!e->sealed && is_one_of(e, program_library_name(e->program, macro), makers))
        e->program->passes_macros = true;
    if (macro == bel_library_value(e->vm, "form"))
        note_form(e->program, bel_element(e->vm, form, 1));
    BelValue expansion;
    const char *objection =
        macro_expand(e->program, macro, form, &e->closure->assumptions, forecasts, &expansion);
    if (objection) {
        forecasts->tests.count = 0;
        Node *node = leave_to_evaluator(e, bel_cons(e->vm, form, expansion), objection);
        node->late->form = form; // with the locals that the guess mentions too
        return node;
    }
    BelValue outer = e->macro;
    e->macro = program_library_name(e->program, macro) ? outer : macro;
    Node *node = expand(e, expansion);
    e->macro = outer;
    return node;
}

static bool is_call_of(Expander *e, BelValue form, const char *library_name) {
    return BEL_IS_CONS(form) && !bel_is_variable(e->vm, form) &&
           known_operator(e, BEL_CAR(form)) == bel_library_value(e->vm, library_name);
}

// Whether unfolding a composition shows the compiler the call of a macro, or a place among standard
// functions.
static bool is_worth_unfolding(Expander *e, BelValue functions) {
    bool has_macro = false;
    bool is_standard = !e->sealed;
    for (; functions != BEL_NIL; functions = bel_cdr(e->vm, functions)) {
        BelValue f = bel_car(e->vm, functions);
        if (!BEL_IS_SYMBOL(f) || bel_is_special(f))
            return false;
        BelValue known = known_operator(e, f);
        has_macro |= bel_cdr(e->vm, functions) != BEL_NIL && value_is_macro(e->program, known);
        is_standard &=
            program_library_name(e->program, known) && value_is_function(e->program, known);
    }
    return has_macro || is_standard;
}

// ((compose m f) x) is (with (g f v x) (m (apply g v nil))), but with none of the caller's locals
// in the scope of m. Returns null for any other call.
static Node *unfold_composition(Expander *e, BelValue form) {
    BelVM *vm = e->vm;
    BelValue op = BEL_CAR(form);
    if (!is_call_of(e, op, "compose") || bel_list_length(vm, op) < 3 ||
        !is_worth_unfolding(e, BEL_CDR(op)))
        return NULL;
    rely_on_operator(e, BEL_CAR(op));
    BelListBuilder temps = BEL_LIST_BUILDER;
    BelListBuilder values = BEL_LIST_BUILDER;
    BelValue functions = BEL_NIL;
    for (BelValue rest = BEL_CDR(op); rest != BEL_NIL; rest = bel_cdr(vm, rest)) {
        BelValue f = known_operator(e, bel_car(vm, rest));
        if (program_library_name(e->program, f) || value_is_macro(e->program, f)) {
            rely_on_operator(e, bel_car(vm, rest));
        } else {
            bel_list_add(vm, &temps, f = bel_make_temp(vm));
            bel_list_add(vm, &values, bel_car(vm, rest));
        }
        functions = bel_cons(vm, f, functions);
    }
    BelListBuilder inner = BEL_LIST_BUILDER;
    bel_list_add(vm, &inner, BEL_SYM(APPLY));
    bel_list_add(vm, &inner, BEL_CAR(functions));
    for (BelValue rest = BEL_CDR(form); rest != BEL_NIL; rest = bel_cdr(vm, rest)) {
        BelValue temp = bel_make_temp(vm);
        bel_list_add(vm, &temps, temp);
        bel_list_add(vm, &inner, temp);
    }
    BelValue call = bel_list_finish(&inner, BEL_LIST(vm, BEL_NIL));
    for (functions = BEL_CDR(functions); functions != BEL_NIL; functions = BEL_CDR(functions))
        call = BEL_LIST(vm, BEL_CAR(functions), call);
    Node *node = expand_all(e, NODE_LET, bel_list_finish(&values, BEL_CDR(form)));
    scope_conceal(e, true);
    expand_let(e, node, BEL_LIST(vm, temps.head, call));
    scope_conceal(e, false);
    return node;
}

// These call their first argument, or all of them, and let none escape to the program's code.
static int consumed_arguments(Expander *e, BelValue op, int count) {
    static const char *const first[] = {"map",  "all",    "some",  "find",  "keep",    "fuse",
                                        "part", "reduce", "foldl", "foldr", "combine", NULL};
    static const char *const every[] = {"compose", NULL};
    const Name *name = program_library_name(e->program, known_operator(e, op));
    return op == BEL_SYM(APPLY) || is_one_of(e, name, first) ? 1
           : is_one_of(e, name, every) && count > 1          ? MOST_ARGUMENTS
                                                             : 0;
}

// Whether a global that is called may well hold a macro, or nothing that the compiler has seen.
static bool is_doubtful(Expander *e, const Name *name) {
    return name_meaning(name) == MEANING_VARIABLE && !bel_is_hook(name->symbol) &&
           (may_be_macro(e, name) || name->dynamic || !(name->assigned || name->is_standard));
}

// An expression that is more than a name may come down to a macro, or to a list that could become
// one.
static bool hides_macro(Expander *e, const Node *op) {
    if (op->kind == NODE_GLOBAL)
        return !e->sealed && name_meaning(op->name) != MEANING_VARIABLE &&
               may_be_macro(e, op->name);
    return op->kind == NODE_CONSTANT && BEL_IS_CONS(op->value) &&
           (value_is_macro(e->program, op->value) || !program_library_name(e->program, op->value));
}

// A macro that arrives at run time may assign to any variable that its arguments mention.
static void prepare_for_macro(Expander *e, Node *call, BelValue form) {
    const Node *op = call->parts[0];
    if (hides_macro(e, op)) {
        call->late = make_late(e, form, true)->late;
        call->late->likely = true;
        return;
    }
    if (op->kind == NODE_CONSTANT || op->kind == NODE_LAMBDA ||
        (op->kind == NODE_LOCAL && bel_is_temp(e->vm, op->variable->name) &&
         op->variable->owner == e->closure->parent && e->closure->self == op->variable))
        return;
    if (op->kind == NODE_GLOBAL && (e->sealed || name_meaning(op->name) != MEANING_VARIABLE)) {
        op->name->relied_on |= !e->sealed;
        return;
    }
    call->late = scope_capture(e, form);
    if (op->kind == NODE_GLOBAL) {
        op->name->relied_on = true;
        call->late->likely = is_doubtful(e, op->name);
    }
    if (op->kind == NODE_GLOBAL && may_be_macro(e, op->name)) {
        leave_to_evaluator(e, form, "this name is a macro at some times and not at others");
        return;
    }
    const Variables in_arguments = scope_capture(e, BEL_CDR(form))->mentioned;
    for (int i = 0; i < in_arguments.count; i++) {
        in_arguments.items[i]->late_argument = true;
        in_arguments.items[i]->needs_cell |= call->late->likely && !in_arguments.items[i]->is_place;
    }
}

static Node *expand_call(Expander *e, BelValue form, int count) {
    BelVM *vm = e->vm;
    BelValue op = BEL_CAR(form);
    if (is_call_of(e, op, "fn") && is_function_source(e, BEL_CDR(op)) &&
        signature_accepts(signature_of(vm, bel_element(vm, op, 1)), count - 1)) {
        rely_on_operator(e, BEL_CAR(op));
        return expand_let(e, expand_all(e, NODE_LET, BEL_CDR(form)), BEL_CDR(op));
    }
    Node *unfolded = unfold_composition(e, form);
    if (unfolded)
        return unfolded;
    Node *call = make_node(e, NODE_CALL, count);
    int consumed = consumed_arguments(e, op, count - 1);
    BelValue rest = form;
    for (int i = 0; i < count; i++, rest = bel_cdr(vm, rest)) {
        e->consumed = i <= consumed && BEL_IS_SYMBOL(bel_car(vm, rest));
        call->parts[i] = expand_element(e, rest);
        e->consumed = false;
    }
    if (call->parts[0]->kind == NODE_LOCAL)
        call->parts[0]->variable->values--;
    else if (call->parts[0]->kind == NODE_GLOBAL)
        call->parts[0]->name->values--;
    else if (call->parts[0]->kind == NODE_LAMBDA)
        call->parts[0]->lambda->is_operator = true;
    const Node *last = call->parts[count - 1];
    if (op == BEL_SYM(APPLY) && count >= 3 && last->kind == NODE_CONSTANT &&
        last->value == BEL_NIL) {
        call->parts++;
        call->count -= 2;
        call->applied = true;
    } else {
        prepare_for_macro(e, call, form);
    }
    places_note_call(e, call);
    if (is_one_of(e, call->parts[0]->name, (const char *[]){"eval", NULL}) &&
        last->kind != NODE_CONSTANT)
        e->program->calls_ccc = true; // for all that can be told
    return call;
}

static Node *expand_compound(Expander *e, BelValue form) {
    BelVM *vm = e->vm;
    ptrdiff_t length = bel_list_length(vm, form);
    if (length < 0)
        return leave_to_evaluator(e, form, "this form is not a proper list");
    BelValue op = bel_car(vm, form);
    if (bel_is_owned_by(form, BEL_SYM(DO)))
        return expand_body(e, bel_cdr(vm, form));
    if (BEL_IS_SYMBOL(op) && !e->sealed && program_name(e->program, op)->ever_form)
        give_up(e, "this is one of the program's own special forms");
    if (bel_is_special(op)) {
        Node *node = expand_special(e, op, bel_cdr(vm, form), length - 1);
        return node ? node : leave_to_evaluator(e, form, "this form is ill formed");
    }
    Forecasts forecasts = {0};
    BelValue macro = known_operator(e, op);
    if (value_is_macro(e->program, macro))
        rely_on_macro(e, op, &forecasts);
    else
        macro = foreseen_macro(e, op, &forecasts);
    int start = e->uses;
    if (macro != BEL_UNBOUND)
        return guard(e, expand_macro(e, macro, form, &forecasts), start, form, &forecasts);
    if (length > MOST_ARGUMENTS || !BEL_IS_CONS(form))
        return leave_to_evaluator(e, form, "this call has too many arguments");
    return expand_call(e, form, (int)length);
}

static Node *expand(Expander *e, BelValue form) {
    if (e->too_large || e->size > MOST_NODES || e->depth > DEEPEST) {
        if (e->macro && !e->too_large)
            macro_blame(e->program, e->macro);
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
    move_to(e, &e->program->pair_positions, form);
    if (!e->sealed && bel_defined_name(e->vm, form) != BEL_NIL)
        e->definition = bel_defined_name(e->vm, form);
    e->depth++;
    Node *node = expand_compound(e, form);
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

Lambda *expand_library_function(Program *program, Name *name) {
    BelVM *vm = program->vm;
    if (!name->lambda) {
        BelValue source =
            BEL_LIST(vm, bel_element(vm, name->library, 3), bel_element(vm, name->library, 4));
        name->lambda = expand_function(program, name->symbol, source, 0, true);
    }
    return name->lambda;
}
