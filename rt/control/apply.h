// Calls on values whose kind, or whose number of parameters, the caller does not know.
#ifndef BEL_APPLY_H
#define BEL_APPLY_H

#include "rt/core/abi_control.h"
#include "rt/core/value.h"

// Fits a list of arguments to a function's parameters. Returns false if the count is wrong.
bool bel_spread(BelVM *vm, const BelCode *code, BelValue arguments, BelValue *parameters);

// Calls anything. It has read the arguments before it writes to the stack.
BelValue bel_call_with(BelVM *vm, BelValue *sp, BelValue f, int count, const BelValue *arguments);

// Returns a forward to the cell of a lazy variable, which is made if need be.
BelValue bel_force_cell(BelVM *vm, BelValue value, BelValue name);

// The reverse of bel_spread: the list of arguments that would give these parameters.
BelValue bel_arguments_of(BelVM *vm, const BelCode *code, const BelValue *parameters);

// Whether tables, arrays or numbers, whichever `f` is, are applied as the library says.
bool bel_is_standard_virtual(BelVM *vm, BelValue f);

_Static_assert(BEL_MAX_PARAMETERS == 8, "bel_call_body has a case for each count");
_Static_assert(BEL_MAX_DIRECT == 4, "BelCode has an entry for each count");

#define BODY(...) ((V(*)(BelVM *, V *, __VA_ARGS__))code->body)

// For up to three parameters. That is the usual case, which must not depend on a jump table.
BEL_INLINE BelValue bel_call_short_body(BelVM *vm, BelValue *sp, const BelCode *code, BelValue self,
                                        const BelValue *p) {
    typedef BelValue V;
    return code->parameters == 0   ? BODY(V)(vm, sp, self)
           : code->parameters == 1 ? BODY(V, V)(vm, sp, self, p[0])
           : code->parameters == 2 ? BODY(V, V, V)(vm, sp, self, p[0], p[1])
                                   : BODY(V, V, V, V)(vm, sp, self, p[0], p[1], p[2]);
}

static inline BelValue bel_call_body(BelVM *vm, BelValue *sp, const BelCode *code, BelValue self,
                                     const BelValue *p) {
    typedef BelValue V;
    if (code->parameters <= 3)
        return bel_call_short_body(vm, sp, code, self, p);
    switch (code->parameters) {
    case 4:
        return BODY(V, V, V, V, V)(vm, sp, self, p[0], p[1], p[2], p[3]);
    case 5:
        return BODY(V, V, V, V, V, V)(vm, sp, self, p[0], p[1], p[2], p[3], p[4]);
    case 6:
        return BODY(V, V, V, V, V, V, V)(vm, sp, self, p[0], p[1], p[2], p[3], p[4], p[5]);
    case 7:
        return BODY(V, V, V, V, V, V, V, V)(vm, sp, self, p[0], p[1], p[2], p[3], p[4], p[5], p[6]);
    default:
        return BODY(V, V, V, V, V, V, V, V, V)(vm, sp, self, p[0], p[1], p[2], p[3], p[4], p[5],
                                               p[6], p[7]);
    }
}

#undef BODY

// The code that a frame is about to start, or null if it is not such a frame.
const BelCode *bel_entering(const BelSite *site, const BelValue *frame);

#endif
