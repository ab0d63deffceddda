#include "belc/lower/liveness.h"

#include <string.h>

typedef struct Liveness {
    const Program *program;
    Arena *arena;
    int count;
    size_t words;
    bool changed; // the set of a loop has grown
} Liveness;

static void number_all(Liveness *liveness, int count, Var *const *vars) {
    for (int i = 0; i < count; i++)
        vars[i]->index = liveness->count++;
}

static void number(Liveness *liveness, Term *term) {
    for (; term; term = term->next) {
        term->live = NULL;
        if (term->result)
            number_all(liveness, 1, &term->result);
        if (term->kind == TERM_IF)
            number(liveness, term->other);
        if (term->kind == TERM_CONT) {
            term->cont->live = NULL;
            number_all(liveness, term->cont->count, term->cont->parameters);
            number(liveness, term->cont->body);
        }
    }
}

static void add(uint64_t *set, const Var *var) {
    if (var->kind == VAR_LOCAL)
        set[var->index / 64] |= (uint64_t)1 << var->index % 64;
}

static void take_out(uint64_t *set, const Var *var) {
    set[var->index / 64] &= ~((uint64_t)1 << var->index % 64);
}

static void add_all(const Liveness *liveness, uint64_t *set, const uint64_t *more) {
    for (size_t i = 0; more && i < liveness->words; i++)
        set[i] |= more[i];
}

bool is_dead(const Term *term) {
    if (term->kind == TERM_FUNCTION)
        return !is_live(term->next->live, term->result);
    return term->kind == TERM_PRIM && primitives[term->primitive].flags & PURE &&
           !is_live(term->next->live, term->result);
}

static void add_target(const Liveness *liveness, const Term *term) {
    const Cont *cont = term->cont;
    add_all(liveness, term->live, cont->live);
    for (int i = 0; cont->body && i < cont->count; i++)
        take_out(term->live, cont->parameters[i]);
}

static void analyse(Liveness *liveness, Term *term);

static void analyse_cont(Liveness *liveness, Cont *cont) {
    size_t bytes = liveness->words * sizeof(uint64_t);
    if (!cont->live)
        cont->live = arena_allocate(liveness->arena, bytes);
    analyse(liveness, cont->body);
    liveness->changed |= cont->is_loop && memcmp(cont->live, cont->body->live, bytes) != 0;
    memcpy(cont->live, cont->body->live, bytes);
}

static void analyse(Liveness *liveness, Term *term) {
    check_stack(liveness->program);
    if (term->kind == TERM_CONT)
        analyse_cont(liveness, term->cont);
    if (term->next)
        analyse(liveness, term->next);
    if (term->kind == TERM_CONT) {
        term->live = term->next->live;
        return;
    }
    if (!term->live)
        term->live = NEW_ARRAY(liveness->arena, uint64_t, liveness->words);
    if (term->next)
        add_all(liveness, term->live, term->next->live);
    else
        add_target(liveness, term);
    if (term->kind == TERM_IF) {
        analyse(liveness, term->other);
        add_all(liveness, term->live, term->other->live);
    }
    if (term->result)
        take_out(term->live, term->result);
    const Cont *label = term->kind == TERM_JUMP && term->cont->body ? term->cont : NULL;
    for (int i = 0; i < term->count && !is_dead(term); i++)
        if (!label || is_live(label->live, label->parameters[i]))
            add(term->live, term->operands[i]);
}

int find_liveness(const Program *program, Arena *arena, Function *function) {
    Liveness liveness = {.program = program, .arena = arena};
    number_all(&liveness, 1, &function->self);
    number_all(&liveness, function->signature.count, function->parameters);
    number(&liveness, function->body);
    liveness.words = (size_t)liveness.count / 64 + 1;
    do {
        liveness.changed = false;
        analyse(&liveness, function->body);
    } while (liveness.changed);
    return liveness.count;
}

bool only_decides(const Term *term) {
    const Term *test = term->next;
    return term->kind == TERM_PRIM && primitives[term->primitive].flags & TEST &&
           test->kind == TERM_IF && test->operands[0] == term->result &&
           !is_live(test->next->live, term->result) && !is_live(test->other->live, term->result);
}
