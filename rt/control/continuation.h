// The layout of continuations and of the segments that hold their frames.
#ifndef BEL_CONTINUATION_H
#define BEL_CONTINUATION_H

#include "rt/control/apply.h"
#include "rt/control/control.h"
#include "rt/core/vm.h"
#include "rt/gc/heap.h"

enum {
    BEL_CONTINUATION_SEGMENT,
    BEL_CONTINUATION_TOP,
    BEL_CONTINUATION_DYNAMIC,
    BEL_CONTINUATION_ATOMIC,
    BEL_CONTINUATION_RUN,
    BEL_CONTINUATION_SERIAL,
    BEL_CONTINUATION_SIZE
};

// Readies all the thread's frames to be resumed more than once, as they may be after `ccc`.
void bel_share_frames(BelVM *vm, BelValue *sp);

// Moves the stack's frames to a new segment.
void bel_seal_stack(BelVM *vm, BelValue *sp);

static inline BelValue *bel_segment_frames(BelValue segment) {
    return bel_fields(segment) + BEL_SEGMENT_FRAMES;
}

// Most frames are a few words, for which a loop costs more in mispredicted branches than in
// copying. So this copies at least BEL_OVERRUN_WORDS, and both sides must have room for so many.
__attribute__((always_inline)) static inline void
bel_copy_frames(BelValue *to, const BelValue *from, size_t count) {
#pragma GCC unroll 8
    for (size_t i = 0; i < BEL_OVERRUN_WORDS; i++)
        to[i] = ((const volatile BelValue *)from)[i];
    for (size_t i = BEL_OVERRUN_WORDS; i < count; i++)
        to[i] = ((const volatile BelValue *)from)[i];
}

// Brings one frame back to the empty stack, from the `top` of a segment, and returns its site.
__attribute__((always_inline)) static inline const BelSite *
bel_refill_stack(BelVM *vm, BelValue segment, size_t top) {
    BelControl *control = &vm->control;
    const BelValue *frames = bel_segment_frames(segment);
    const BelSite *site = (const BelSite *)frames[top - 1];
    size_t bottom = top - 1 - site->size;
    bel_copy_frames(control->base, frames + bottom, site->size + 1U);
    BelValue below = bel_fields(segment)[BEL_SEGMENT_BELOW];
    size_t below_top = (size_t)BEL_UNFIX(bel_fields(segment)[BEL_SEGMENT_BELOW_TOP]);
    vm->roots[BEL_ROOT_SEGMENT] = bottom == 0 ? below : segment;
    control->segment_top = bottom == 0 ? below_top : bottom;
    return site;
}

// Whether the run with this identity is the innermost bel_run, or encloses it.
bool bel_run_is_active(const BelVM *vm, BelValue identity);

// Goes into a C function at one of its `resume` labels.
__attribute__((no_sanitize("undefined"))) static inline BelValue
bel_resume_compiled(BelVM *vm, const BelCode *code, int index, BelValue *sp, BelValue value) {
    static const BelValue unused[BEL_MAX_PARAMETERS];
    vm->core.resume_index = index;
    vm->core.resume_sp = sp;
#if defined(__x86_64__) || defined(__aarch64__)
    // Parameters in registers may be left out, which saves a branch that is hard to predict.
    if (code->parameters <= 3)
        return ((BelResumer *)code->body)(vm, BEL_RESUMING, value);
#endif
    return bel_call_body(vm, BEL_RESUMING, code, value, unused);
}

static inline int bel_lazy_list(const BelSite *site) {
    return BEL_UNLIKELY(site->code->lazy) ? site->code->lazy[site->index] : 0;
}

// The exit by which a C function's frame must leave, because its lazy cells have been forced; or
// -1.
static inline int bel_diversion(const BelSite *site, const BelValue *frame) {
    const int *lazy = site->code->lazy;
    int first = lazy[site->index];
    for (int i = first && lazy[first] < 0 ? lazy[first + 1] : 0; i; i = lazy[i + 1])

        if (BEL_IS_FORWARD(frame[lazy[i]]))
            return -1 - lazy[first];
    return -1;
}

static inline BelValue bel_resume_site(BelVM *vm, const BelSite *site, BelValue *sp,
                                       BelValue value) {
    const BelCode *code = site->code;
    if (!code->module) {
        vm->control.resumed = site;
        return ((BelResumer *)code->body)(vm, sp, value);
    }
    int exit = BEL_UNLIKELY(code->lazy) ? bel_diversion(site, sp) : -1;
    if (exit < 0)
        return bel_resume_compiled(vm, code, site->index, sp, value);
    sp[site->size] = value;
    return bel_leave(vm, sp, code, exit);
}

// Stale C frames do no harm, since nothing returns to them, so they are dropped only now and then.
static inline bool bel_c_stack_is_due(const BelVM *vm) {
    enum { STALE_BYTES = 4 << 10 };
    return (BelValue)vm->control.run - BEL_C_STACK > STALE_BYTES;
}

#endif
