// The part of the ABI that makes continuations. See abi.h.
#ifndef BEL_ABI_CONTROL_H
#define BEL_ABI_CONTROL_H

#ifndef BEL_ABI_H
#include "rt/core/abi.h"
#endif

// Frames that have left the stack, and the state of their thread. A "top" is a fixnum that counts
// words of frames, and so is also their size in bytes.
typedef struct BelSegment {
    BelValue header;
    BelValue below; // a segment that has frames, or nil
    BelValue below_top;
    BelValue dynamic;
    BelValue atomic;
    BelValue run_identity;
    BelValue serial; // a fixnum; or nil, until its frames are ready to be resumed more than once
    BelValue frames[];
} BelSegment;

enum { BEL_SEGMENT_WORDS = sizeof(BelSegment) / sizeof(BelValue), BEL_EMPTY_SEGMENT = 1692 };

#define BEL_SEGMENT(v) ((BelSegment *)((v)-3))

// The C function of a closure, for one argument.
typedef BelValue BelUnary(BelVM *vm, BelValue *sp, BelValue self, BelValue argument);

// Gives `value` to the top frame of the current segment, with an empty stack. It never returns, but
// is not declared so, since a C compiler would then not jump to it.
BelValue bel_resume_sealed(BelVM *vm, BelValue value);

#if defined(__GNUC__) && !defined(__TINYC__)
#define BEL_INLINE __attribute__((always_inline, unused)) static inline

// The caller copies the frames, and makes the segment current.
BEL_INLINE BelValue bel_make_segment(BelVM *vm, BelValue *words, BelValue top, BelValue serial) {
    BelSegment *segment = (BelSegment *)words;
    segment->header = BEL_EMPTY_SEGMENT + (top << 5);
    segment->below = BEL_CORE->segment;
    segment->below_top = BEL_CORE->segment_top;
    segment->dynamic = BEL_CORE->dynamic;
    segment->atomic = BEL_CORE->atomic;
    segment->run_identity = BEL_CORE->run_identity;
    segment->serial = serial;
    return (BelValue)words + 3;
}

BEL_INLINE void bel_enter_segment(BelVM *vm, BelValue segment, BelValue top) {
    BEL_CORE->segment = segment;
    BEL_CORE->segment_top = top;
}

BEL_INLINE int bel_are_segments_shared(BelVM *vm) {
    return BEL_CORE->segment == BEL_NIL || BEL_SEGMENT(BEL_CORE->segment)->serial != BEL_NIL;
}

// What bel_ccc does, for the frame of a few `words` at `sp`, and a new closure `f`.
//
// Frames come back from a segment one at a time, so this frame is often the only one on the stack.
// If one with the same site is the next to run when `receiver` returns, it is put in this one's
// place, and the C function goes on as after any call.
BEL_INLINE BelValue bel_ccc_in_line(BelVM *vm, BelValue *sp, int words, const BelSite *site,
                                    BelValue f, BelUnary *receiver) {
    if (BEL_UNLIKELY(sp != BEL_CORE->base || !(site->form & BEL_SITE_PLAIN) || BEL_MUST_COLLECT ||
                     !bel_are_segments_shared(vm)))
        return bel_ccc(vm, sp + words, f);
    BelValue *hp = BEL_CORE->hp;
    BEL_CORE->hp = hp + BEL_SEGMENT_WORDS + words;
    BelValue k = bel_make_segment(vm, hp, BEL_FIX(words), BEL_CORE->captures += BEL_FIX(1));
    bel_enter_segment(vm, k, BEL_FIX(words));
#pragma GCC unroll 16
    for (int i = 0; i < words - 1; i++)
        BEL_SEGMENT(k)->frames[i] = ((volatile BelValue *)sp)[i];
    BEL_SEGMENT(k)->frames[words - 1] = (BelValue)site;

    BelValue value = receiver(vm, sp, f, k);

    const BelSegment *next = BEL_SEGMENT(BEL_CORE->segment);
    if (BEL_CORE->segment_top != BEL_FIX(words) || next->frames[words - 1] != (BelValue)site)
        return bel_resume_sealed(vm, value);
    bel_enter_segment(vm, next->below, next->below_top);
#pragma GCC unroll 16
    for (int i = 0; i < words - 1; i++)
        sp[i] = ((const volatile BelValue *)next->frames)[i];
    return value;
}
#else
#define bel_ccc_in_line(vm, sp, words, site, f, receiver) bel_ccc(vm, (sp) + (words), f)
#endif

#endif
