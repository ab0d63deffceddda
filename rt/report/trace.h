// Turns the frames of a stack into the calls that a programmer would say are under way.
#ifndef BEL_TRACE_H
#define BEL_TRACE_H

#include "rt/io/origin.h"

// Hears of each call, innermost first, until it returns false. A function that was inlined counts
// as called, and a run of the library's frames as one call, of the outermost that is public.
typedef bool BelCallVisitor(void *context, const BelWhere *call);

// Traces a continuation, or nil. Returns false if it shows that the program called `err` itself,
// so that what the runtime knows about its last error is beside the point.
bool bel_trace_continuation(BelVM *vm, BelValue continuation, BelCallVisitor *visit, void *context);

// Traces the running thread, at a safe point whose stack ends at `sp`.
void bel_trace_stack(BelVM *vm, const BelValue *sp, BelCallVisitor *visit, void *context);

// The name by which a program knows one of the library's functions: `map` for `%map/2`, and nil for
// a private one.
BelValue bel_public_name(BelVM *vm, BelValue name);

#endif
