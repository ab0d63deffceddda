#include "belc/places.h"

#include "belc/expand.h"
#include "belc/tail_calls.h"
#include "rt/native.h"

typedef void TailVisitor(void *context, Node *node);

static void visit_tails(void *context, Node *node, TailVisitor *visit) {
    if (node->kind == NODE_IF) {
        visit_tails(context, node->parts[1], visit);
        visit_tails(context, node->parts[2], visit);
    } else if (node->kind == NODE_DO || node->kind == NODE_PLACE) {
        visit_tails(context, node->parts[node->count - 1], visit);
    } else if (node->kind == NODE_LET) {
        visit_tails(context, node->lambda->body, visit);
    } else {
        visit(context, node);
    }
}

// Functions as lists

// The library's value that an operator stands for, or else the constant that it is, or BEL_UNBOUND.
static BelValue standard_operator(const Node *op) {
    if (op->kind == NODE_GLOBAL)
        return name_meaning(op->name) == MEANING_LIBRARY ? op->name->library : BEL_UNBOUND;
    return op->kind == NODE_CONSTANT ? op->value : BEL_UNBOUND;
}

// A call such as (cdr x), (3 x) or (nth 3 x).
static bool is_selection(const Node *node) {
    return node->kind == NODE_CALL && standard_operator(node->parts[0]) != BEL_UNBOUND &&
           (node->count == 2 || (node->count == 3 && node->parts[1]->kind == NODE_CONSTANT));
}

// Calls of the program's functions test for a change, but inlined copies of the library's do not.
static void note_changed_list(Program *program, const Node *list) {
    while (is_selection(list))
        list = list->parts[list->count - 1];
    if (list->kind == NODE_GLOBAL && list->name->is_standard)
        note_change(program, list->name);
}

void places_note_call(Expander *expander, const Node *call) {
    BelValue op = standard_operator(call->parts[0]);
    const BelNative *native = op == BEL_UNBOUND ? NULL : bel_native_of(op);
    if (native && call->count > 1 && !expander->sealed &&
        (native->function == (BelBody)bel_prim_xar || native->function == (BelBody)bel_prim_xdr))
        note_changed_list(expander->program, call->parts[1]);
}

// During expansion

static void note_place(void *context, Node *node) {
    Expander *e = context;
    if (node->kind == NODE_LOCAL) {
        node->variable->needs_cell = true;
    } else if (node->kind == NODE_CCC) {
        give_up(e, "this form looks for a place through ccc");
    } else if (node->kind == NODE_GLOBAL && !e->sealed) {
        note_assignment(e->program, node->name);
    } else if (node->kind == NODE_CALL && !e->sealed) {
        note_changed_list(e->program, node);
        PUSH(e->program->arena, e->program->sought_calls, node);
    }
}

void places_note(Expander *expander, Node *place) {
    visit_tails(expander, place, note_place);
}

static bool is_in_macro(const Expander *e) {
    const Step *definition = program_name(e->program, e->top->name)->definition;
    return definition && definition->kind == BEL_STEP_MACRO;
}

static void note_result(void *context, Node *node) {
    const Expander *e = context;
    if (node->kind == NODE_LOCAL)
        node->variable->in_tail = true;
    else if (node->kind == NODE_CCC)
        e->closure->ends_in_ccc = true;
    else if (node->kind == NODE_GLOBAL && !e->sealed && !is_in_macro(e))
        node->name->assignments++; // so it is no setting
}

void places_note_closure(Expander *expander, Lambda *lambda) {
    visit_tails(expander, lambda->body, note_result);
    if (!expander->sealed && !is_in_macro(expander))
        PUSH(expander->program->arena, expander->program->closures, lambda);
}

// The review

enum { ANY_COUNT = -1, MOST_COUNTED = BEL_MAX_PARAMETERS + 1 };

typedef struct Review {
    Program *program;
    unsigned counts; // the numbers of arguments in the calls of unknown functions so far
} Review;

static void seek_tail(void *context, Node *node) {
    Program *program = context;
    if (node->kind == NODE_GLOBAL)
        note_change(program, node->name);
    else if (node->kind == NODE_CALL || node->kind == NODE_CCC)
        PUSH(program->arena, program->sought_calls, node);
}

static void seek_in(Program *program, Lambda *lambda) {
    if (!lambda || lambda->is_sought)
        return;
    lambda->is_sought = true;
    visit_tails(program, lambda->body, seek_tail);
}

static bool may_be_unknown(Program *program, const Lambda *lambda) {
    if (lambda->parent)
        return lambda_may_escape(program, lambda);
    const Name *name = program_name(program, lambda->name);
    return lambda->name != BEL_NIL && (name->values > 0 || name_meaning(name) != MEANING_DEFINED);
}

static void seek_in_unknown(Review *review, int count) {
    Program *program = review->program;
    unsigned counts = count == ANY_COUNT || count > MOST_COUNTED ? ~0U : 1U << count;
    if (!(counts & ~review->counts))
        return;
    review->counts |= counts;
    for (int i = 0; i < program->closures.count; i++) {
        Lambda *lambda = program->closures.items[i];
        if ((counts == ~0U || signature_accepts(lambda->signature, count)) &&
            may_be_unknown(program, lambda))
            seek_in(program, lambda);
    }
}

// The local function that an operator is sure to be, or null.
static Lambda *local_callee(const Program *program, const Node *op) {
    if (op->kind != NODE_LOCAL)
        return op->kind == NODE_LAMBDA ? op->lambda : NULL;
    bool is_fixed = !variable_has_cell(program, op->variable);
    return is_fixed ? op->variable->lambda : NULL;
}

static void seek_in_callee(Review *review, const Node *call) {
    Program *program = review->program;
    const Node *op = call->parts[0];
    BelValue standard = standard_operator(op);
    if (op->kind == NODE_GLOBAL && name_meaning(op->name) == MEANING_DEFINED)
        seek_in(program, op->name->definition->lambda);
    else if (local_callee(program, op))
        seek_in(program, local_callee(program, op));
    else if (standard == BEL_UNBOUND)
        seek_in_unknown(review, call->kind == NODE_CCC ? 1 : call->count - 1);
    else if (!BEL_IS_FIXNUM(standard) && !never_passes_on(program, standard))
        seek_in_unknown(review, ANY_COUNT);
}

void places_review(Program *program) {
    Review review = {program, 0};
    while (program->sought_calls.count > 0)
        seek_in_callee(&review, program->sought_calls.items[--program->sought_calls.count]);
    program->closures.count = 0;
}
