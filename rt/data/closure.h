// Compiled closures as the lists that Bel says they are.
#ifndef BEL_CLOSURE_H
#define BEL_CLOSURE_H

#include "rt/core/value.h"

// Makes a closure whose free variables the caller fills in.
BelValue bel_closure(BelVM *vm, const BelCode *code);

// The closure's list, (lit clo env parms body) or (lit prim name), built when first asked for.
BelValue bel_closure_list(BelVM *vm, BelValue closure);

// Marks a closure as edited, after the first change to its list. From then on, calls evaluate the
// list in place of the compiled code.
void bel_closure_changed(BelVM *vm, BelValue closure);
bool bel_closure_is_edited(BelValue closure);

// What stands in for a closure whose code is stale: its list, with the locals that it did not
// capture marked as hidden.
BelValue bel_closure_source(BelVM *vm, BelValue closure);

// Builds an environment from compiled variables. Each element of `captured` is the index of a
// cell among `values`, or (name . index) for a plain value, or (name . t) for `owner` itself. The
// cells made for plain values belong to `owner`.
BelValue bel_environment(BelVM *vm, BelValue captured, const BelValue *values, BelValue owner,
                         BelValue tail);

// The end of an environment in which the locals `hidden` are out of reach. In place of a list, t
// stands for library code.
BelValue bel_environment_tail(BelVM *vm, BelValue hidden);

void bel_edited_codes_free(BelVM *vm);

#endif
