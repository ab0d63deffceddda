// Continuations. Each is a segment: the frames that were on the stack when it was made, the state
// of the thread, and a link to the segment below. One with no frames is never linked to.
#ifndef BEL_CONTINUATION_H
#define BEL_CONTINUATION_H

#include "rt/control/apply.h"
#include "rt/control/control.h"
#include "rt/core/vm.h"
#include "rt/gc/heap.h"

// Readies all the thread's frames to be resumed more than once, as they may be after `ccc`.
void bel_share_frames(BelVM *vm, BelValue *sp);

// Moves the stack's frames to a new segment.
void bel_seal_stack(BelVM *vm, BelValue *sp);

static inline BelValue *bel_segment_frames(BelValue segment) {
    return bel_fields(segment) + BEL_SEGMENT_FRAMES;
}

// Most frames are a few words, for which a loop costs more in mispredicted branches than in
// copying. So this may copy up to BEL_OVERRUN_WORDS, and both sides must have room for so many.
__attribute__((always_inline)) static inline void
bel_copy_frames(BelValue *to, const BelValue *from, size_t count) {
    enum { HALF = BEL_OVERRUN_WORDS / 2 };
    const volatile BelValue *words = from; // wider loads would wait for the stores
#pragma GCC unroll 4
    for (size_t i = 0; i < HALF; i++)
        to[i] = words[i];
    if (count <= HALF)
        return;
#pragma GCC unroll 4
    for (size_t i = HALF; i < BEL_OVERRUN_WORDS; i++)
        to[i] = words[i];
    for (size_t i = BEL_OVERRUN_WORDS; i < count; i++)
        to[i] = words[i];
}

// Brings one frame back to the empty stack, from the `top` of a segment, and returns its site. A
// segment often has just one, and then the copy need not wait for its size to be known.
__attribute__((always_inline)) static inline const BelSite *
bel_refill_stack(BelVM *vm, BelValue segment, size_t top) {
    BelControl *control = &vm->control;
    const BelValue *frames = bel_segment_frames(segment);
    const BelSite *site = (const BelSite *)frames[top - 1];
    size_t size = site->size + 1U;
    if (size == top) {
        bel_copy_frames(control->base, frames, top);
        vm->roots[BEL_ROOT_SEGMENT] = bel_fields(segment)[BEL_SEGMENT_BELOW];
        control->segment_top = (size_t)BEL_UNFIX(bel_fields(segment)[BEL_SEGMENT_BELOW_TOP]);
    } else {
        bel_copy_frames(control->base, frames + top - size, size);
        vm->roots[BEL_ROOT_SEGMENT] = segment;
        control->segment_top = top - size;
    }
    return site;
}

// Whether the run with this identity is the innermost bel_run, or encloses it.
bool bel_run_is_active(const BelVM *vm, BelValue identity);

// Goes into a C function at one of its `resume` labels.
BelValue bel_resume_compiled(BelVM *vm, const BelCode *code, int index, BelValue *sp,
                             BelValue value);

static inline int bel_lazy_list(const BelSite *site) {
    return site->form != BEL_SITE_PLAIN && site->code->lazy ? site->code->lazy[site->index] : 0;
}

BelValue bel_resume_any_site(BelVM *vm, BelValue *sp, BelValue value, const BelSite *site);

__attribute__((no_sanitize("undefined"))) static inline BelValue
bel_resume_site(BelVM *vm, const BelSite *site, BelValue *sp, BelValue value) {
#if defined(__x86_64__) || defined(__aarch64__)
    // Parameters in registers may be left out.
    if (BEL_LIKELY(site->form != BEL_SITE_ANY)) {
        vm->core.resume_index = site->index;
        vm->core.resume_sp = sp;
        return ((BelResumer *)site->code->body)(vm, BEL_RESUMING, value);
    }
#endif
    return bel_resume_any_site(vm, sp, value, site);
}

// Stale C frames do no harm, since nothing returns to them, so they are dropped only now and then.
static inline bool bel_c_stack_is_due(const BelVM *vm) {
    enum { STALE_BYTES = 4 << 10 };
    return (BelValue)vm->control.run - BEL_C_STACK > STALE_BYTES;
}

#endif
