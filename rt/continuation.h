// The layout of continuations and of the segments that hold their frames.
#ifndef BEL_CONTINUATION_H
#define BEL_CONTINUATION_H

#include "rt/value.h"

enum {
    BEL_CONTINUATION_SEGMENT,
    BEL_CONTINUATION_TOP,
    BEL_CONTINUATION_DYNAMIC,
    BEL_CONTINUATION_ATOMIC,
    BEL_CONTINUATION_RUN,
    BEL_CONTINUATION_SERIAL,
    BEL_CONTINUATION_SIZE
};

// A segment's frames follow these fields. A "top" counts words of frames.
enum { BEL_SEGMENT_BELOW, BEL_SEGMENT_BELOW_TOP, BEL_SEGMENT_FRAMES };

// Moves the stack's frames to a new segment.
void bel_seal_stack(BelVM *vm, const BelValue *sp);

// Brings some frames back to the empty stack, and returns its new end.
BelValue *bel_refill_stack(BelVM *vm);

// A fixnum that tells a nested bel_run from all others. It is 0 for every outermost one.
BelValue bel_run_identity(const BelVM *vm);

// Whether that run is the innermost, or one around it.
bool bel_run_is_active(const BelVM *vm, BelValue identity);

#endif
