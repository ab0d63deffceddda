// Owned pairs, and tests on the shapes that Bel gives a meaning to.
#ifndef BEL_PAIR_H
#define BEL_PAIR_H

#include "rt/core/text.h"
#include "rt/core/vm.h"

// The owner of a BEL_KIND_OWNED pair is one of:
//   a compiled closure   the pair is part of its list
//   a BelVariable *      the pair is its cell, and its cdr is the variable's value
//   the symbol `globe`   the pair is part of that list
//   the symbol `do`      the pair joins the expressions of a body, whatever `do` is bound to
//   the symbol `scope`   the pair is a copy of a compiled variable, and cannot be changed
//   nil                  nobody any longer
enum { BEL_OWNED_CAR, BEL_OWNED_CDR, BEL_OWNED_OWNER, BEL_OWNED_SIZE };

BelValue bel_owned_pair(BelVM *vm, BelValue car, BelValue cdr, BelValue owner);

static inline bool bel_is_owned_by(BelValue v, BelValue owner) {
    return bel_has_kind(v, BEL_KIND_OWNED) && bel_fields(v)[BEL_OWNED_OWNER] == owner;
}

// The one expression that stands for a list of them in a closure.
BelValue bel_body_expression(BelVM *vm, BelValue body);

// Element `index` of a list, from 0, or nil.
BelValue bel_element(BelVM *vm, BelValue list, size_t index);

// Whether `v` starts with `lit` and `tag`.
bool bel_is_lit(BelVM *vm, BelValue v, BelValue tag);

static inline bool bel_is_literal(BelVM *vm, BelValue v) {
    if (BEL_IS_SYMBOL(v))
        return v <= BEL_SYM(APPLY) && (v <= BEL_T || v >= BEL_SYM(O));
    if (!BEL_IS_PAIR(v) || BEL_IS_FIXNUM(v))
        return true;
    BelValue first = bel_car(vm, v);
    return first == BEL_SYM(LIT) || (BEL_IS_CHAR(first) && bel_is_string(vm, v));
}

static inline bool bel_is_variable(BelVM *vm, BelValue v) {
    if (BEL_IS_SYMBOL(v))
        return !bel_is_literal(vm, v);
    return BEL_IS_CONS(v) && BEL_CAR(v) == vm->roots[BEL_ROOT_VMARK];
}

// Whether a variable was made by `%temp`.
bool bel_is_temp(BelVM *vm, BelValue variable);

// The first pair in a list whose car is `key`, or 0.
BelValue bel_associate(BelVM *vm, BelValue key, BelValue list);

// The error of something that only `--exact` can do.
BelValue bel_fail_inexact(BelVM *vm, const char *detail, BelValue culprit);

// Whether `environment` is a proper list of pairs.
bool bel_is_environment(BelVM *vm, BelValue environment);

#endif
