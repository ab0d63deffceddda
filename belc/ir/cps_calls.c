// CPS conversion of calls, for their values and for their places.
#include "belc/ir/converter.h"

#include "belc/base/library.h"
#include "belc/front/expand.h"
#include "rt/data/pair.h"

enum { LARGEST_PLACE = 60, LARGEST_WITH_CLOSURE = 16, DEEPEST_PLACE = 4 };

// A call that gives the holder of a place leaves its key in the VM.
static Term *call_for(Converter *c, CallKind kind, Target target, int count, Var *const *operands) {
    Builder *builder = &c->builder;
    if (!target.is_place)
        return build_call(builder, kind, target.cont, count, operands);
    if (target.cont == c->place_exit)
        return build_call(builder, kind, c->function->exit, count, operands);
    Cont *found = build_cont(builder, 1);
    Term *call = build_call(builder, kind, found, count, operands);
    builder->hole = &found->body;
    Var *key = build_primitive(builder, PRIM_PLACE_KEY, 0, NULL);
    build_jump(builder, target.cont, OPERANDS(found->parameters[0], key));
    return call;
}

void convert_late(Converter *c, const Late *late, Var *op, Target target) {
    BelVM *vm = c->program->vm;
    Var **operands = NEW_ARRAY(c->program->arena, Var *, late->mentioned.count + 1);
    operands[0] = op;
    View *view = make_view(c, &late->mentioned, operands + 1);
    view->hidden = late->hidden;
    view->source = bel_cons(vm, target.is_place ? BEL_LIST(vm, bel_truth(target.create)) : BEL_NIL,
                            late->form);
    Term *call = call_for(c, CALL_LATE, target, view->count + 1, operands);
    call->view = view;
    call->cold = !late->is_sure;
}

// Operators

// The global is read after the arguments, unless they might run code that redefines it, or it may
// not be defined yet.
static Var *convert_defined_operator(Converter *c, const Node *op, const Step *definition) {
    op->name->calls++;
    if (c->program->facts.is_open || definition->batch > c->batch) {
        Var *value = read_global(c, op);
        value->definition->gives_definition |= op->name->library == BEL_UNBOUND;
        return value;
    }
    note_use(c, op->name, BEL_ASSUME_CALLABLE);
    return ir_callee(c->program, op->name);
}

// Returns the operator's value, and sets `may_be_late` unless that is sure not to be a macro.
static Var *convert_operator(Converter *c, const Node *node, bool *may_be_late) {
    const Node *op = node->parts[0];
    *may_be_late = node->late != NULL;
    Name *name = op->kind == NODE_LOCAL && BEL_IS_SYMBOL(op->variable->name)
                     ? program_name(c->program, op->variable->name)
                 : op->kind == NODE_GLOBAL ? op->name
                                           : NULL;
    if (name && name->dynamic && !op->sealed)
        note_use(c, name, BEL_ASSUME_ORDINARY);
    if (op->kind != NODE_GLOBAL || op->sealed)
        return convert_value(c, op);
    const Step *definition = known_definition(op->name);
    if (definition)
        return convert_defined_operator(c, op, definition);
    bool has_macros = c->program->facts.is_open;
    if (node->late && !bel_is_hook(op->name->symbol) && (node->late->likely || has_macros))
        return build_global(&c->builder, PRIM_OPERATOR_GET, op->name, 0, NULL);
    if (!op->name->dynamic && name_meaning(op->name) != MEANING_LIBRARY && !node->applied)
        note_use(c, op->name, BEL_ASSUME_CALLABLE);
    *may_be_late &= has_macros;
    return convert_value(c, op);
}

// Places

// Goes on where no entry of `locfns` claims the operator, and returns where one may, or null. If
// the program has no entries of its own, the gate sees to that.
static Cont *require_standard_place(Converter *c, const Call *call, Var *callee) {
    if (!c->program->facts.has_own_places) {
        if (!call->node->sealed)
            note_use(c, program_name(c->program, BEL_SYM(LOCFNS)), BEL_ASSUME_LIBRARY);
        return NULL;
    }
    Cont *claimed = build_cont(&c->builder, 0);
    pass_or_jump(c, build_primitive(&c->builder, PRIM_HAS_STANDARD_PLACE, OPERANDS(callee)),
                 claimed);
    return claimed;
}

// A local function that is only ever called cannot be changed as a list.
static Lambda *local_lambda(Converter *c, const Node *op) {
    const Variable *variable = op->kind == NODE_LOCAL ? op->variable : NULL;
    if (!variable || !variable->lambda || variable->lambda->self || variable->values > 0 ||
        variable_has_cell(c->program, variable) || !BEL_IS_SYMBOL(variable->name) ||
        program_name(c->program, variable->name)->dynamic)
        return NULL;
    assume_all(c->program, &c->function->assumptions, &variable->lambda->assumptions);
    return variable->lambda;
}

// The function that a call is sure to reach, or null.
static Lambda *called_lambda(Converter *c, const Call *call) {
    const Var *callee = call->operands[0];
    const Name *defined = defined_callee(callee);
    if (defined)
        return defined->definition->lambda;
    Name *name = callee->kind == VAR_CONSTANT ? library_closure(c->program, callee->value) : NULL;
    if (!name)
        return local_lambda(c, call->node->parts[0]);
    name = library_variant(c->program, name, call->count - 1, "");
    return library_is_small(c->program, name) ? expand_library_function(c->program, name) : NULL;
}

// Converts the body of a small function here, to look for its place: (set (cadr x) 1) becomes
// (set (car (cdr x)) 1). Returns true if no call is needed as well, for a stale function.
static bool locate_in_line(Converter *c, const Call *call, bool *cold) {
    Lambda *lambda = called_lambda(c, call);
    if (!lambda || lambda->size > (lambda->is_flat ? LARGEST_PLACE : LARGEST_WITH_CLOSURE) ||
        lambda->converting || lambda->ends_in_ccc || c->place_depth == DEEPEST_PLACE ||
        !signature_accepts(lambda->signature, call->count - 1))
        return false;
    Builder *builder = &c->builder;
    Name *global = defined_callee(call->operands[0]);
    Term **stale =
        global ? build_if(builder, build_global(builder, PRIM_GATE_IS_OPEN, global, 0, NULL))
               : NULL;
    int position = builder->position;
    lambda->converting = true;
    c->place_depth++;
    match_parameters(
        c, lambda,
        build_parameters(builder, lambda->signature, call->count - 1, call->operands + 1),
        call->target);
    convert_to(c, lambda->body, call->target);
    c->place_depth--;
    lambda->converting = false;
    builder->hole = stale;
    builder->position = position;
    *cold = true;
    return !stale;
}

static Var *value_of_callee(Converter *c, Var *callee) {
    return callee->kind == VAR_GLOBAL
               ? build_global(&c->builder, PRIM_GLOBAL_GET, callee->global, 0, NULL)
               : callee;
}

// Returns true if no call is needed as well.
static bool locate_directly(Converter *c, const Call *call, bool *cold) {
    Var *callee = call->operands[0];
    if (is_library(c, callee, "car") || is_library(c, callee, "cdr")) {
        Var *half = constant(c, is_library(c, callee, "car") ? BEL_SYM(A) : BEL_SYM(D));
        build_jump(&c->builder, call->target.cont,
                   OPERANDS(call->count > 1 ? call->operands[1] : constant(c, BEL_NIL), half));
        return true;
    }
    if (try_list_index(c, call))
        return false;
    *cold = try_compact_index(c, call);
    return locate_in_line(c, call, cold);
}

static void locate_call(Converter *c, const Call *call) {
    Builder *builder = &c->builder;
    Var *callee = call->operands[0];
    Cont *claimed = require_standard_place(
        c, call, c->program->facts.has_own_places ? value_of_callee(c, callee) : callee);
    bool cold = false;
    bool found = locate_directly(c, call, &cold);
    if (claimed && !found)
        build_jump(builder, claimed, 0, NULL);
    if (claimed)
        builder->hole = &claimed->body;
    else if (found)
        return;
    callee = value_of_callee(c, callee);
    Var *arguments = build_list(builder, call->count - 1, call->operands + 1, constant(c, BEL_NIL));
    Var *create = constant(c, bel_truth(call->target.create));
    call_for(c, CALL_LOCATE, call->target, OPERANDS(callee, arguments, create))->cold =
        cold && !claimed;
}

// Values

static bool is_own_tail_call(Converter *c, const Call *call) {
    const Var *callee = call->operands[0];
    const Name *global = c->function->global;
    return call->target.cont == c->function->exit && c->builder.atomic == ATOMIC_AS_CALLER &&
           signature_accepts(c->function->signature, call->count - 1) &&
           (callee == c->function->self ||
            (global && (defined_callee(callee) == global ||
                        (call->node->sealed && is_constant(callee, global->library)))));
}

// Turns a function's tail call of itself into a jump. The function may be redefined or changed
// while it loops, so building may go on with the real call. Returns true if there is no need for
// that.
static bool restart(Converter *c, const Call *call) {
    Builder *builder = &c->builder;
    Name *global = defined_callee(call->operands[0]);
    Term **stale = NULL;
    if (global)
        stale = build_if(builder, build_global(builder, PRIM_GATE_IS_OPEN, global, 0, NULL));
    else if (c->function->is_exposed)
        stale = build_if(builder, build_primitive(builder, PRIM_IS_UNEDITED, 1, call->operands));
    Signature signature = c->function->signature;
    Var **parameters = build_parameters(builder, signature, call->count - 1, call->operands + 1);
    build_jump(builder, c->restart, signature.count, parameters);
    builder->hole = stale;
    return !stale;
}

// (%get p) and (%put p value), where p is bound by `%place`.
static bool access_place(Converter *c, const Node *node, Target target) {
    const Node *op = node->parts[0];
    const Variable *place = node->count > 1 ? node->parts[1]->variable : NULL;
    if (op->kind != NODE_CONSTANT || !place || !place->is_place ||
        node->parts[1]->kind != NODE_LOCAL || target.is_place)
        return false;
    Var **values = convert_parts(c, node, 2);
    Var *value = node->count == 2 ? build_primitive(&c->builder, PRIM_PLACE_GET,
                                                    OPERANDS(place->value, place->key))
                                  : build_primitive(&c->builder, PRIM_PLACE_PUT,
                                                    OPERANDS(place->value, place->key, values[2]));
    build_jump(&c->builder, target.cont, OPERANDS(value));
    return true;
}

static void call_value(Converter *c, const Call *call) {
    bool cold = is_own_tail_call(c, call);
    if (cold && restart(c, call))
        return;
    if (!cold && convert_make(c, call))
        return;
    cold =
        cold || try_list_index(c, call) || try_compact_index(c, call) || try_small_array(c, call);
    Term *term =
        build_call(&c->builder, CALL_VALUE, call->target.cont, call->count, call->operands);
    const Node *op = call->node->parts[0];
    term->cold = cold;
    term->global = op->kind == NODE_LOCAL ? op->variable->usual : NULL;
    if (term->global && name_meaning(term->global) == MEANING_LIBRARY)
        note_use(c, term->global, BEL_ASSUME_LIBRARY);
    term->keeps_frame = op->kind == NODE_GLOBAL && op->name->symbol == BEL_SYM(ERR);
}

// Whether one of these locals has the name of a global. In (let list 1 (apply m nil)), an expansion
// that mentions `list` must not get the global. A local with no such twin is merely unbound there,
// which the runtime reports without being told the scope.
static bool hides_global(Converter *c, BelValue names) {
    for (; BEL_IS_CONS(names); names = BEL_CDR(names)) {
        if (!BEL_IS_SYMBOL(BEL_CAR(names)))
            continue;
        Name *name = program_name(c->program, BEL_CAR(names));
        if (name->definition || name->assigned || name->dynamic || name->library != BEL_UNBOUND)
            return true;
        note_use(c, name, BEL_ASSUME_LOCAL);
    }
    return false;
}

static bool needs_scope(Converter *c, const Node *node, bool applies) {
    const Facts *facts = &c->program->facts;
    if (applies && !node->sealed && facts->is_open)
        return true;
    return (applies || facts->is_open) && hides_global(c, node->hidden);
}

void divert_expander(Converter *c, const Node *node, int count, Var *const *operands,
                     Target target) {
    Program *program = c->program;
    Builder *builder = &c->builder;
    bool applies = count > 1 && is_constant(operands[0], BEL_SYM(APPLY));
    Var *f = operands[applies];
    if (function_of(f) || defined_callee(f) || is_fixnum(f) ||
        (f->kind == VAR_CONSTANT && program_library_name(program, f->value)) ||
        !needs_scope(c, node, applies || node->applied))
        return;
    Term **otherwise = build_if(builder, build_primitive(builder, PRIM_MAY_EXPAND, OPERANDS(f)));
    Var *callee = constant(c, bel_library_value(program->vm, "%call-hiding"));
    Var *list = build_list(builder, count, operands, constant(c, BEL_NIL));
    list = build_primitive(builder, PRIM_JOIN, OPERANDS(constant(c, node->hidden), list));
    Term *call = target.is_place
                     ? call_for(c, CALL_LOCATE, target,
                                OPERANDS(callee, list, constant(c, bel_truth(target.create))))
                     : build_call(builder, CALL_APPLY, target.cont, OPERANDS(callee, list));
    call->cold = !program->facts.has_own_virtuals;
    builder->hole = otherwise;
}

void convert_call(Converter *c, const Node *node, Target target) {
    Builder *builder = &c->builder;
    if (access_place(c, node, target))
        return;
    bool may_be_late;
    Var *op = convert_operator(c, node, &may_be_late);
    int position = builder->position = node->position ? node->position : builder->position;
    Term **late = may_be_late && !function_of(op)
                      ? build_if(builder, build_primitive(builder, PRIM_IS_NOT_MACRO, OPERANDS(op)))
                      : NULL;
    Call call = {node, node->count, convert_parts(c, node, 1), target};
    call.operands[0] = op;
    divert_expander(c, node, call.count, call.operands, target);
    if (target.is_place)
        locate_call(c, &call);
    else
        call_value(c, &call);
    if (late) {
        builder->hole = late;
        builder->position = position;
        convert_late(c, node->late, op, target);
    }
}
