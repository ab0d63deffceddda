#include "belc/front/places.h"

#include "belc/front/expand.h"
#include "rt/core/native.h"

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

// Expansions so far may rest on the old meaning in ways that they did not record.
static void note_change(Program *program, Name *name) {
    front_of(program)->facts_changed |= name_meaning(name) != MEANING_VARIABLE;
    note_assignment(program, name);
}

// Functions as lists

BelValue standard_operator(const Node *op) {
    if (op->kind == NODE_GLOBAL)
        return name_meaning(op->name) == MEANING_LIBRARY ? op->name->library : BEL_UNBOUND;
    return op->kind == NODE_CONSTANT ? op->value : BEL_UNBOUND;
}

// A call such as (cdr x), (3 x) or (nth 3 x).
static bool is_selection(const Node *node) {
    return node->kind == NODE_CALL && standard_operator(node->parts[0]) != BEL_UNBOUND &&
           (node->count == 2 || (node->count == 3 && node->parts[1]->kind == NODE_CONSTANT));
}

// Uses of the program's definitions test for a change, but expansions and inlined copies of the
// library's do not.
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
        if (node->variable->capture && !node->variable->capture->is_cell)
            give_up(e, "this form assigns a variable of which it has only a copy");
    } else if (node->kind == NODE_CCC) {
        give_up(e, "this form looks for a place through ccc");
    } else if (node->kind == NODE_GLOBAL && !e->sealed) {
        note_assignment(e->program, node->name);
    } else if (node->kind == NODE_CALL && !e->sealed) {
        note_changed_list(e->program, node);
        PUSH(e->program->arena, front_of(e->program)->place_calls, node);
    }
}

void places_note(Expander *expander, Node *place) {
    visit_tails(expander, place, note_place);
}

static void note_last_argument(void *context, Node *node) {
    if (node->kind == NODE_LOCAL)
        node->variable->in_late_tail = true;
    else if (node->kind == NODE_CALL && node->late && node->count > 1)
        visit_tails(context, node->parts[node->count - 1], note_last_argument);
}

static void note_result(void *context, Node *node) {
    const Expander *e = context;
    if (node->kind == NODE_CALL)
        note_last_argument(context, node);
    if (node->kind == NODE_LOCAL)
        node->variable->in_tail = true;
    else if (node->kind == NODE_CCC)
        e->closure->ends_in_ccc = true;
}

void places_note_closure(Expander *expander, Lambda *lambda) {
    visit_tails(expander, lambda->body, note_result);
}

// The review

static void follow_tail(void *context, Node *node) {
    Program *program = context;
    if (node->kind == NODE_GLOBAL)
        note_change(program, node->name);
    else if (node->kind == NODE_CALL || node->kind == NODE_CCC)
        PUSH(program->arena, front_of(program)->place_calls, node);
}

// The program's function that an operator is bound to, or null.
static Lambda *known_callee(const Node *op) {
    if (op->kind == NODE_GLOBAL)
        return name_meaning(op->name) == MEANING_DEFINED ? op->name->definition->lambda : NULL;
    if (op->kind == NODE_LOCAL)
        return op->variable->lambda;
    return op->kind == NODE_LAMBDA ? op->lambda : NULL;
}

void places_review(Program *program) {
    while (front_of(program)->place_calls.count > 0) {
        const Node *call =
            front_of(program)->place_calls.items[--front_of(program)->place_calls.count];
        Lambda *callee = known_callee(call->parts[0]);
        if (callee && !callee->is_place_callee) {
            callee->is_place_callee = true;
            visit_tails(program, callee->body, follow_tail);
        }
    }
}
