// Expansion of calls whose operator is not known to be a macro.
#include "belc/front/expand.h"
#include "belc/front/expander.h"
#include "belc/front/places.h"
#include "rt/core/native.h"
#include "rt/data/pair.h"

static bool is_call_of(Expander *e, BelValue form, const char *library_name) {
    return BEL_IS_CONS(form) && !bel_is_variable(e->vm, form) &&
           known_operator(e, BEL_CAR(form)) == bel_library_value(e->vm, library_name);
}

// Whether unfolding a composition shows the compiler the call of a macro, or calls and places among
// known functions.
static bool is_worth_unfolding(Expander *e, BelValue functions) {
    bool has_macro = false;
    bool are_known = !e->sealed;
    for (; functions != BEL_NIL; functions = bel_cdr(e->vm, functions)) {
        BelValue f = bel_car(e->vm, functions);
        if (!BEL_IS_SYMBOL(f) || bel_is_special(f))
            return false;
        BelValue known = known_operator(e, f);
        has_macro |= bel_cdr(e->vm, functions) != BEL_NIL && value_is_macro(e->program, known);
        are_known &= value_is_function(e->program, known);
    }
    return has_macro || are_known;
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
           (may_be_macro(e->program, name) || name->dynamic ||
            !(name->assigned || name->is_standard));
}

// An expression that is more than a name may come down to a macro, or to a list that could become
// one.
static bool hides_macro(Expander *e, const Node *op) {
    if (op->kind == NODE_GLOBAL)
        return !e->sealed && name_meaning(op->name) != MEANING_VARIABLE &&
               may_be_macro(e->program, op->name);
    return op->kind == NODE_CONSTANT && BEL_IS_CONS(op->value) &&
           (value_is_macro(e->program, op->value) || !program_library_name(e->program, op->value));
}

// A macro that arrives at run time may assign to any variable that its arguments mention.
static void prepare_for_macro(Expander *e, Node *call, BelValue form) {
    const Node *op = call->parts[0];
    if (hides_macro(e, op)) {
        call->late = make_late(e, form, true)->late;
        call->late->likely = true;
        scope_capture_all(e, call->late, true);
        return;
    }
    if (op->kind == NODE_CONSTANT || op->kind == NODE_LAMBDA ||
        (op->kind == NODE_LOCAL && bel_is_temp(e->vm, op->variable->name) &&
         op->variable->owner == e->closure->parent && e->closure->self == op->variable))
        return;
    if (op->kind == NODE_GLOBAL &&
        (e->sealed || name_meaning(op->name) != MEANING_VARIABLE ||
         !(op->name->holds_unknown || is_doubtful(e, op->name) || bel_is_hook(op->name->symbol)))) {
        op->name->relied_on |= !e->sealed;
        return;
    }
    call->late = scope_capture(e, form);
    if (op->kind == NODE_GLOBAL) {
        op->name->relied_on = true;
        call->late->likely = is_doubtful(e, op->name);
    }
    if (op->kind == NODE_GLOBAL && may_be_macro(e->program, op->name)) {
        leave_to_expand_late(e, form, "this name is a macro at some times and not at others");
        scope_capture_all(e, call->late, true);
        return;
    }
    if (op->kind == NODE_LOCAL ? op->variable->is_macro
                               : op->kind == NODE_GLOBAL && op->name->holds_unknown &&
                                     e->program->facts.has_macro_values)
        scope_capture_all(e, call->late, true);
    else if (call->late->likely)
        scope_capture_all(e, call->late, false);
    const Variables in_arguments = scope_capture(e, BEL_CDR(form))->mentioned;
    for (int i = 0; i < in_arguments.count; i++) {
        in_arguments.items[i]->late_argument = true;
        in_arguments.items[i]->needs_cell |= call->late->likely && !in_arguments.items[i]->is_place;
    }
}

Node *expand_call(Expander *e, BelValue form, int count) {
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
    return call;
}
