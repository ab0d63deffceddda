// Puts the paths that are seldom taken last, so that the others run on into their continuations
// with no jump.
#include "belc/bytecode/assembler.h"

static bool mostly_passes(const Term *branch) {
    const Term *test = branch->operands[0]->definition;
    return test && test->kind == TERM_PRIM && primitives[test->primitive].flags & LIKELY;
}

// A variable is bound on every way to its uses. So a hot term uses only what hot terms bind, and
// this order still puts each binding first.
Terms order_paths(Arena *arena, const Terms *terms) {
    bool *is_hot = NEW_ARRAY(arena, bool, terms->count);
    is_hot[0] = true;
    for (int i = 0; i < terms->count; i++) {
        const Term *term = terms->items[i];
        if (!is_hot[i])
            continue;
        const Term *next = term->next ? term->next : term->cont->body;
        if (next)
            is_hot[next->ordinal] = true;
        if (term->kind == TERM_IF && !mostly_passes(term))
            is_hot[term->other->ordinal] = true;
    }
    Terms paths = {0};
    for (int hot = 1; hot >= 0; hot--)
        for (int i = 0; i < terms->count; i++)
            if (is_hot[i] == hot && (i == 0 || !terms->items[i - 1]->next))
                PUSH(arena, paths, terms->items[i]);
    return paths;
}
