// Finds the variables that each term and continuation of a function still needs.
#ifndef BELC_LIVENESS_H
#define BELC_LIVENESS_H

#include "belc/ir/ir.h"

// Numbers the function's variables, and returns how many there are. The set of a continuation
// includes those of its parameters that are needed.
int find_liveness(const Program *program, Arena *arena, Function *function);

static inline bool is_live(const uint64_t *set, const Var *var) {
    return set && var->kind == VAR_LOCAL && (set[var->index / 64] >> var->index % 64 & 1);
}

// Whether a term only makes a value that is not needed.
bool is_dead(const Term *term);

// Whether a term is a test whose value only decides the TERM_IF after it.
bool only_decides(const Term *term);

#endif
