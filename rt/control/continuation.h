// Continuations. Each is a segment: the frames that were on the stack when it was made, the state
// of the thread, and a link to the segment below. One with no frames is never linked to.
#ifndef BEL_CONTINUATION_H
#define BEL_CONTINUATION_H

#include "rt/control/apply.h"
#include "rt/control/control.h"
#include "rt/core/vm.h"
#include "rt/gc/heap.h"

#include <string.h>

// Does what bel_capture does, for a continuation that may be resumed more than once.
BelValue bel_capture_shared(BelVM *vm, BelValue *sp);

// Moves the stack's frames to a new segment.
void bel_seal_stack(BelVM *vm, BelValue *sp);

static inline bool bel_is_segment(BelValue v) {
    return BEL_IS_OBJECT(v) && (uint8_t)BEL_SEGMENT(v)->header == (uint8_t)BEL_EMPTY_SEGMENT;
}

// The word of a segment that is just above a top.
static inline BelValue *bel_segment_end(BelValue segment, BelValue top) {
    return (BelValue *)((char *)BEL_SEGMENT(segment)->frames + top);
}

static inline BelValue bel_frame_bytes(const BelSite *site) {
    return BEL_FIX(site->size + 1U);
}

// Most frames are a few words, and then this takes no branch. It may copy up to BEL_OVERRUN_WORDS
// more than it is asked to, and both sides must have room for them.
BEL_INLINE void bel_copy_frames(BelValue *to, const BelValue *from, BelValue bytes) {
    enum { STEP = BEL_OVERRUN_WORDS * sizeof(BelValue) };
    memcpy(to, from, STEP);
    for (size_t at = STEP; at < bytes; at += STEP)
        memcpy((char *)to + at, (const char *)from + at, STEP);
}

// Brings one frame back to the empty stack, and returns its site. A segment often has just one, and
// then the copy need not wait for its size to be known.
BEL_INLINE const BelSite *bel_refill_stack(BelVM *vm) {
    BelValue segment = vm->core.segment, top = vm->core.segment_top;
    const BelSite *site = (const BelSite *)bel_segment_end(segment, top)[-1];
    BelValue bytes = bel_frame_bytes(site);
    if (bytes == top) {
        bel_enter_segment(vm, BEL_SEGMENT(segment)->below, BEL_SEGMENT(segment)->below_top);
        bel_copy_frames(vm->core.base, BEL_SEGMENT(segment)->frames, top);
    } else {
        vm->core.segment_top = top - bytes;
        bel_copy_frames(vm->core.base, bel_segment_end(segment, top - bytes), bytes);
    }
    return site;
}

// Whether the run with this identity is the innermost bel_run, or encloses it.
bool bel_run_is_active(const BelVM *vm, BelValue identity);

// Goes into a C function at one of its `resume` labels.
BelValue bel_resume_compiled(BelVM *vm, const BelCode *code, int index, BelValue *sp,
                             BelValue value);

static inline int bel_lazy_list(const BelSite *site) {
    return !(site->form & BEL_SITE_PLAIN) && site->code->lazy ? site->code->lazy[site->index] : 0;
}

BelValue bel_resume_any_site(BelVM *vm, BelValue *sp, BelValue value, const BelSite *site);

__attribute__((no_sanitize("undefined"))) static inline BelValue
bel_resume_site(BelVM *vm, const BelSite *site, BelValue *sp, BelValue value) {
#if defined(__x86_64__) || defined(__aarch64__)
    // Parameters in registers may be left out.
    if (BEL_LIKELY(site->form & BEL_SITE_DIRECT)) {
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
