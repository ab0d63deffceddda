#include "belc/lower/tail_calls.h"

#include "belc/front/expand.h"
#include "rt/core/native.h"

typedef struct Search {
    Program *program;
    Map entered; // the functions that have been, or are being, looked through
} Search;

static bool is_closed_function(Search *search, BelValue f);
static bool is_closed(Search *search, const Node *node, const Variable *self);

static bool is_closed_call(Search *search, const Node *op, const Variable *self) {
    if (op->kind == NODE_LAMBDA)
        return is_closed(search, op->lambda->body, op->lambda->self);
    if (op->kind == NODE_LOCAL)
        return op->variable == self;
    if (op->kind == NODE_GLOBAL)
        return is_closed_function(search, op->name->library);
    return op->kind == NODE_CONSTANT && is_closed_function(search, op->value);
}

// Whether all the tail calls in an expression are known. `self` is the loop that it is in, if any.
static bool is_closed(Search *search, const Node *node, const Variable *self) {
    switch (node->kind) {
    case NODE_IF:
        return is_closed(search, node->parts[1], self) && is_closed(search, node->parts[2], self);
    case NODE_DO:
    case NODE_PLACE:
        return is_closed(search, node->parts[node->count - 1], self);
    case NODE_LET:
        return is_closed(search, node->lambda->body, self);
    case NODE_CALL:
        return is_closed_call(search, node->parts[0], self);
    case NODE_LATE:
    case NODE_CCC:
        return false;
    case NODE_CONSTANT:
    case NODE_LOCAL:
    case NODE_GLOBAL:
    case NODE_LAMBDA:
    case NODE_WHERE:
    case NODE_SET:
    case NODE_ATOMIC:
    case NODE_DYN:
    case NODE_AFTER:
    case NODE_THREAD:
        break;
    }
    return true;
}

static bool is_closed_function(Search *search, BelValue f) {
    Program *program = search->program;
    Name *name = program_library_name(program, f);
    if (!name || !value_is_function(program, f))
        return false;
    const BelNative *native = bel_native_of(f);
    if (native)
        return native->function != (BelBody)bel_request_eval;
    if (map_get(&search->entered, f))
        return true;
    map_set(program->arena, &search->entered, f, 1);
    return is_closed(search, expand_library_function(program, name)->body, NULL);
}

bool never_passes_on(Program *program, BelValue f) {
    return !program->options.library && is_closed_function(&(Search){.program = program}, f);
}
