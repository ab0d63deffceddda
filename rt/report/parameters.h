// Words for arguments that do not fit a parameter list, for reports and for `belc check`.
#ifndef BEL_PARAMETERS_H
#define BEL_PARAMETERS_H

#include "rt/core/buffer.h"

// How many arguments a function takes.
typedef struct BelArity {
    size_t least, most;
    bool unlimited;
} BelArity;

BelArity bel_arity_of(BelVM *vm, BelValue parameters);

// The parameter list of a closure, or of a macro's; BEL_MISSING for anything else.
BelValue bel_parameters_of(BelVM *vm, BelValue f);

// Adds "f takes 1 or 2 arguments, and got 3".
void bel_describe_arity(BelBuffer *text, const char *function, BelArity arity, size_t count);

// The name of the function in a (function . parameter) context, or nil.
BelValue bel_mismatch_name(BelVM *vm, BelValue context);

// Adds a sentence on a failure to match. `function` is what to call the function, or null.
void bel_describe_mismatch(BelVM *vm, BelBuffer *text, const char *function, BelValue error,
                           BelValue context, BelValue culprit);

// Adds a value, cut short if it is large.
void bel_describe_value(BelVM *vm, BelBuffer *text, BelValue value);

// The same for parameters, which are spelt as in their module's source.
void bel_describe_pattern(BelVM *vm, BelBuffer *text, BelValue pattern);

#endif
