// The evaluator: runs any Bel expression exactly, on the same stack as compiled code. Each entry
// takes the end of a complete stack.
#ifndef BEL_EVALUATE_H
#define BEL_EVALUATE_H

#include "rt/core/value.h"

BelValue bel_evaluate(BelVM *vm, BelValue *sp, BelValue expression, BelValue environment);

// Applies anything to a list of values.
BelValue bel_evaluate_call(BelVM *vm, BelValue *sp, BelValue f, BelValue arguments);

bool bel_is_environment(BelVM *vm, BelValue environment);

// Whether a parameter list is well formed.
bool bel_is_pattern(BelVM *vm, BelValue pattern);

#endif
