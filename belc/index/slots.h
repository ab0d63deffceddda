// The halves of pairs. A symbol is the same wherever it is written, so the index tells one mention
// of it from another by the half that holds it.
#ifndef BELC_SLOTS_H
#define BELC_SLOTS_H

#include "belc/base/program.h"

typedef VECTOR(BelValue) Pairs;

// Whether a value is a pair that may hold names: not a string, a uvar or a function of the
// library's or the program's.
bool is_syntax(Program *program, BelValue value);

// Each such pair within a value, once, however deep or circular the value is.
Pairs pairs_within(Program *program, Arena *arena, BelValue value);

// The car for 0, and the cdr for 1.
static inline BelValue *half_of(BelValue pair, int half) {
    return half == 0 ? &BEL_CAR(pair) : &BEL_CDR(pair);
}

#endif
