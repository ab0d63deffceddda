#include "belc/lower/liveness.h"

#include <string.h>

Terms list_terms(Arena *arena, const Function *function) {
    Terms terms = {0}, pending = {0};
    for (Term *term = function->body; term;) {
        term->ordinal = terms.count;
        PUSH(arena, terms, term);
        if (term->kind == TERM_IF || term->kind == TERM_CONT)
            PUSH(arena, pending, term->kind == TERM_IF ? term->other : term->cont->body);
        term = term->next ? term->next : pending.count > 0 ? pending.items[--pending.count] : NULL;
    }
    return terms;
}

bool is_dead(const Term *term) {
    bool is_pure = term->kind == TERM_FUNCTION ||
                   (term->kind == TERM_PRIM && primitives[term->primitive].flags & PURE);
    const Var *served = is_pure ? term->result : term->serves;
    return served && !is_live(term->next->live, served);
}

bool only_decides(const Term *term) {
    const Term *test = term->next;
    return term->kind == TERM_PRIM && primitives[term->primitive].flags & TEST &&
           test->kind == TERM_IF && test->operands[0] == term->result &&
           !is_live(test->next->live, term->result) && !is_live(test->other->live, term->result);
}

static void add_all(uint64_t *set, int count, Var *const *vars) {
    for (int i = 0; i < count; i++)
        if (vars[i]->kind == VAR_LOCAL)
            set[vars[i]->index / 64] |= (uint64_t)1 << vars[i]->index % 64;
}

static void take_out(uint64_t *set, const Var *var) {
    set[var->index / 64] &= ~((uint64_t)1 << var->index % 64);
}

static void unite(uint64_t *set, const uint64_t *more, size_t words) {
    for (size_t i = 0; i < words; i++)
        set[i] |= more[i];
}

// Works out a term's set, from those of the terms after it.
static void analyse(const Term *term, uint64_t *live, size_t words) {
    const Cont *label =
        !term->next && term->kind != TERM_LEAVE && term->cont->body ? term->cont : NULL;
    memset(live, 0, words * sizeof *live);
    if (term->next)
        unite(live, term->next->live, words);
    if (term->kind == TERM_IF)
        unite(live, term->other->live, words);
    if (label)
        unite(live, label->live, words);
    for (int i = 0; label && i < label->count; i++)
        take_out(live, label->parameters[i]);
    if (term->exit)
        add_all(live, term->exit->count, term->exit->values);
    if (term->exit && term->exit->result)
        add_all(live, 1, &term->exit->result);
    if (term->result)
        take_out(live, term->result);
    for (int i = 0; i < term->count && !is_dead(term); i++)
        if (term->kind != TERM_JUMP || !label || is_live(label->live, label->parameters[i]))
            add_all(live, 1, &term->operands[i]);
}

static void follow_assignments(Term *term) {
    const Term *rest = term->next ? term->next : term->kind == TERM_LEAVE ? NULL : term->cont->body;
    term->assigned =
        (rest ? rest->assigned : 0) | (term->kind == TERM_IF ? term->other->assigned : 0);
    if (term->kind == TERM_PRIM && primitives[term->primitive].flags & REBINDS)
        term->assigned |= term->operands[0]->cell_bit;
    if (term->result)
        term->assigned &= ~term->result->cell_bit;
}

static int number_variables(const Function *function, const Terms *terms) {
    int count = 0;
    uint64_t cell_bit = 1;
    function->self->index = count++;
    for (int i = 0; i < function->signature.count; i++)
        function->parameters[i]->index = count++;
    for (int i = 0; i < terms->count; i++) {
        Term *term = terms->items[i];
        bool is_lazy = term->kind == TERM_PRIM && term->primitive == PRIM_LAZY_CELL;
        term->assigned = 0;
        if (term->result) {
            term->result->index = count++;
            term->result->cell_bit = is_lazy ? cell_bit : 0;
        }
        cell_bit <<= is_lazy;
        for (int j = 0; term->kind == TERM_CONT && j < term->cont->count; j++)
            term->cont->parameters[j]->index = count++;
    }
    return count;
}

// Only a jump to the top of a loop goes backwards in the list.
int find_liveness(Arena *arena, const Function *function, const Terms *terms) {
    int count = number_variables(function, terms);
    size_t words = (size_t)count / 64 + 1;
    bool has_loop = false;
    for (int i = 0; i < terms->count; i++)
        terms->items[i]->live = NEW_ARRAY(arena, uint64_t, words);
    for (int i = 0; i < terms->count; i++) {
        Cont *cont = terms->items[i]->kind == TERM_CONT ? terms->items[i]->cont : NULL;
        if (cont)
            cont->live = cont->body->live;
        has_loop |= cont && cont->is_loop;
    }
    uint64_t *live = NEW_ARRAY(arena, uint64_t, words);
    for (bool changed = true; changed; changed &= has_loop) {
        changed = false;
        for (int i = terms->count - 1; i >= 0; i--) {
            uint64_t assigned = terms->items[i]->assigned;
            follow_assignments(terms->items[i]);
            analyse(terms->items[i], live, words);
            changed |= assigned != terms->items[i]->assigned ||
                       memcmp(terms->items[i]->live, live, words * sizeof *live) != 0;
            memcpy(terms->items[i]->live, live, words * sizeof *live);
        }
    }
    return count;
}
