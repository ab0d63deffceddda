// How much C stack a VM may use. That is what the host has said, or else all that its thread has
// left. On any other stack, such as a fiber's, it is the 256 KB that bel.h asks for.
#ifndef BEL_C_STACK_H
#define BEL_C_STACK_H

#include "rt/core/vm.h"

// The most that a native may take. GMP's division needs nearly all.
enum { BEL_LEAF_C_STACK_BYTES = 184 << 10 };

static inline bool bel_is_on_c_stack(BelCStack stack, BelValue address) {
    return address > stack.end && address <= stack.start;
}

static inline BelCStack bel_measure_c_stack(BelControl *control, BelValue start) {
    enum { ASSUMED_BYTES = 248 << 10 }; // the rest is for the frames above a run
    BelThreadStack *thread = &control->thread_stack;
    if (control->granted_c_stack)
        return (BelCStack){start, start - control->granted_c_stack};
    if (!thread->is_lasting || !bel_is_on_c_stack((BelCStack){thread->high, thread->low}, start))
        bel_find_thread_stack(thread);
    bool is_known = bel_is_on_c_stack((BelCStack){thread->high, thread->low}, start);
    return (BelCStack){start, is_known ? thread->low : start - ASSUMED_BYTES};
}

// The stack of the present run, unless there is none or the host has moved to another.
static inline BelCStack bel_c_stack(BelVM *vm) {
    BelControl *control = &vm->control;
    return bel_is_on_c_stack(control->c_stack, BEL_C_STACK)
               ? control->c_stack
               : bel_measure_c_stack(control, BEL_C_STACK);
}

#endif
