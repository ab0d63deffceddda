// Finds the variables that each term and continuation of a function still needs.
#ifndef BELC_LIVENESS_H
#define BELC_LIVENESS_H

#include "belc/ir/ir.h"

typedef VECTOR(Term *) Terms;

// Numbers and lists a function's terms. Each comes before its `next`, and all that follows from
// that comes before its other branch or the body of its continuation.
Terms list_terms(Arena *arena, const Function *function);

// Numbers the function's variables, and returns how many there are. The set of a continuation
// includes those of its parameters that are needed.
int find_liveness(Arena *arena, const Function *function, const Terms *terms);

static inline bool is_live(const uint64_t *set, const Var *var) {
    return set && var->kind == VAR_LOCAL && (set[var->index / 64] >> var->index % 64 & 1);
}

// Whether a lazy cell may be assigned, or given to a macro, from a term on. If not, the copies of a
// frame that waits there need not share it.
static inline bool may_be_assigned(const Term *from, const Var *cell) {
    return !cell->cell_bit || from->assigned & cell->cell_bit;
}

// Whether a term only makes a value that is not needed.
bool is_dead(const Term *term);

// Whether a term is a test whose value only decides the TERM_IF after it.
bool only_decides(const Term *term);

#endif
