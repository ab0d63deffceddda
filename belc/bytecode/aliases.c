// In the quick body, a read of a lazy cell makes no instruction. Its result is an alias, whose uses
// read the cell's register:
//
//     a = lazy-get(x); b = add(a, 1); lazy-set(x, b)    =>    x = add(x, 1)
//
// An alias gets its own register filled before the cell changes or dies, before a jump, and before
// a site. So at a site the frame is as the careful body would have it.
#include "belc/bytecode/assembler.h"

bool has_lazy_cells(const Terms *terms) {
    for (int i = 0; i < terms->count; i++)
        if (is_primitive(terms->items[i], PRIM_LAZY_CELL))
            return true;
    return false;
}

void add_alias(Assembler *a, const Var *var, const Var *cell) {
    a->aliases = arena_copy(a->program->arena, &(Alias){var, cell, a->aliases}, sizeof(Alias));
}

int register_of(const Assembler *a, const Var *var) {
    for (const Alias *alias = a->aliases; alias; alias = alias->next)
        if (alias->var == var)
            return a->registers[alias->cell->index];
    return a->registers[var->index];
}

int branch_to(Assembler *a, const Term *other) {
    a->branch_aliases[other->ordinal] = a->aliases;
    return term_label(a, other);
}

// Branches and stubs share the list, so the part before the alias is copied.
static void end_alias(Assembler *a, const Alias *ended) {
    add_move(a, a->registers[ended->var->index], a->registers[ended->cell->index]);
    const Alias *alias = a->aliases;
    for (a->aliases = ended->next; alias->var != ended->var; alias = alias->next)
        add_alias(a, alias->var, alias->cell);
}

void end_aliases_of(Assembler *a, const Var *cell, const uint64_t *live) {
    for (const Alias *alias = a->aliases; alias; alias = alias->next)
        if (is_live(live, alias->var) && (!cell || alias->cell == cell))
            end_alias(a, alias);
}

void end_aliases(Assembler *a, const uint64_t *live) {
    end_aliases_of(a, NULL, live);
}

void keep_aliases(Assembler *a, const uint64_t *live) {
    while (a->aliases && !is_live(a->term->live, a->aliases->var))
        a->aliases = a->aliases->next;
    for (const Alias *alias = a->aliases; alias; alias = alias->next)
        if (is_live(live, alias->var) && !is_live(live, alias->cell))
            end_alias(a, alias);
}
