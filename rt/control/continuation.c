#include "rt/control/continuation.h"

#include "rt/control/dynamic.h"
#include "rt/control/thread.h"
#include "rt/core/native.h"
#include "rt/core/vm.h"

#include <string.h>

// A point in the frames of a thread.
typedef struct Point {
    BelValue segment; // or nil, if there are no frames
    BelValue top;
} Point;

static inline Point current_point(const BelVM *vm) {
    return (Point){vm->core.segment, vm->core.segment_top};
}

static inline Point point_below(BelValue segment) {
    return (Point){BEL_SEGMENT(segment)->below, BEL_SEGMENT(segment)->below_top};
}

// Where a continuation's top frame ends.
static inline Point point_of(BelValue continuation) {
    BelValue top = (BEL_SEGMENT(continuation)->header - BEL_EMPTY_SEGMENT) >> 5;
    return BEL_LIKELY(top) ? (Point){continuation, top} : point_below(continuation);
}

static inline void go_to(BelVM *vm, Point point) {
    bel_enter_segment(vm, point.segment, point.top);
}

// Returns the start of the frame that ends at `end`.
__attribute__((always_inline)) static inline BelValue *force_lazy_cells(BelVM *vm, BelValue *end,
                                                                        bool is_in_heap) {
    const BelSite *site = (const BelSite *)end[-1];
    BelValue *frame = end - site->size - 1;
    for (int i = bel_lazy_list(site); i; i = site->code->lazy[i + 1]) {
        int slot = site->code->lazy[i];
        if (slot < 0 || BEL_IS_FORWARD(frame[slot]))
            continue;
        BelValue forward = bel_force_cell(vm, frame[slot], BEL_NIL);
        if (is_in_heap)
            bel_store(vm, &frame[slot], forward);
        else
            frame[slot] = forward;
    }
    return frame;
}

// Every copy of a frame must share its variables. The segments that an overflow or a change of
// thread made have had just one user until now.
static void share_frames(BelVM *vm, BelValue *sp) {
    while (sp > vm->core.base)
        sp = force_lazy_cells(vm, sp, false);
    for (Point at = current_point(vm);
         at.segment != BEL_NIL && BEL_SEGMENT(at.segment)->serial == BEL_NIL;
         at = point_below(at.segment)) {
        BelValue *end = bel_segment_end(at.segment, at.top);
        while (end > BEL_SEGMENT(at.segment)->frames)
            end = force_lazy_cells(vm, end, true);
        BEL_SEGMENT(at.segment)->serial = BEL_FIX(0);
    }
}

BelValue bel_capture(BelVM *vm, BelValue *sp) {
    size_t count = (size_t)(sp - vm->core.base);
    BelValue *words = bel_allocate(vm, BEL_SEGMENT_WORDS + count);
    BelValue segment = bel_make_segment(vm, words, BEL_FIX(count), BEL_NIL);
    memcpy(BEL_SEGMENT(segment)->frames, vm->core.base, count * sizeof(BelValue));
    go_to(vm, point_of(segment));
    return segment;
}

BelValue bel_capture_shared(BelVM *vm, BelValue *sp) {
    share_frames(vm, sp);
    BelValue continuation = bel_capture(vm, sp);
    BEL_SEGMENT(continuation)->serial = vm->core.captures += BEL_FIX(1);
    return continuation;
}

void bel_seal_stack(BelVM *vm, BelValue *sp) {
    if (sp > vm->core.base)
        bel_capture(vm, sp);
}

const BelSite *bel_top_site(BelVM *vm, const BelValue *sp) {
    if (sp > vm->core.base)
        return (const BelSite *)sp[-1];
    return vm->core.segment == BEL_NIL
               ? NULL
               : (const BelSite *)bel_segment_end(vm->core.segment, vm->core.segment_top)[-1];
}

void bel_reinstate(BelVM *vm, BelValue continuation) {
    bool is_new = continuation == BEL_NIL;
    BelValue dynamic = is_new ? BEL_NIL : BEL_SEGMENT(continuation)->dynamic;
    if (vm->core.dynamic != dynamic)
        bel_dynamic_switch(vm, dynamic);
    go_to(vm, is_new ? (Point){BEL_NIL, 0} : point_of(continuation));
    vm->core.atomic = is_new ? BEL_NIL : BEL_SEGMENT(continuation)->atomic;
}

__attribute__((noinline)) static BelValue capture_any(BelVM *vm, BelValue *sp, BelValue f) {
    BelValue continuation = bel_capture_shared(vm, sp);
    if (!BEL_IS_CLOSURE(f) || BEL_MUST_COLLECT)
        bel_resume_applying(vm, vm->core.base, f, BEL_LIST(vm, continuation));
    return bel_resume_sealed(vm, BEL_CODE(f)->call1(vm, vm->core.base, f, continuation));
}

_Static_assert(BEL_HEAP_SLACK / 2 >= BEL_SEGMENT_WORDS + BEL_OVERRUN_WORDS,
               "half of the slack is for bel_ccc's frames, and the rest holds their segment");

// In the usual case the stack is short, has no lazy cells, and fits in the nursery's slack. The C
// frames below are then stale, but do no harm, since nothing returns to them.
BelValue bel_ccc(BelVM *vm, BelValue *sp, BelValue f) {
    BelValue *base = vm->core.base, *hp = vm->core.hp;
    BelValue top = (BelValue)sp - (BelValue)base;
    if (BEL_UNLIKELY(top > BEL_FIX(BEL_HEAP_SLACK / 2) || !BEL_IS_CLOSURE(f) || BEL_MUST_COLLECT ||
                     !bel_are_segments_shared(vm)))
        return capture_any(vm, sp, f);
    for (BelValue left = top; left > 0;) {
        const BelSite *site = (const BelSite *)((BelValue *)((char *)base + left))[-1];
        if (BEL_UNLIKELY(!(site->form & BEL_SITE_PLAIN)))
            return capture_any(vm, sp, f);
        left -= bel_frame_bytes(site);
    }
    vm->core.hp = (BelValue *)((char *)(hp + BEL_SEGMENT_WORDS) + top);
    BelValue continuation = bel_make_segment(vm, hp, top, vm->core.captures += BEL_FIX(1));
    if (top == 0)
        return BEL_CODE(f)->call1(vm, base, f, continuation);
    bel_enter_segment(vm, continuation, top);
    bel_copy_frames(hp + BEL_SEGMENT_WORDS, base, top);
    return bel_resume_sealed(vm, BEL_CODE(f)->call1(vm, base, f, continuation));
}

BelValue bel_resume_compiled(BelVM *vm, const BelCode *code, int index, BelValue *sp,
                             BelValue value) {
    static const BelValue unused[BEL_MAX_PARAMETERS];
    vm->core.resume_index = index;
    vm->core.resume_sp = sp;
    return bel_call_body(vm, BEL_RESUMING, code, value, unused);
}

// The exit by which a C function's frame must leave, because its lazy cells have been forced; or
// -1.
static int diversion_of(const BelSite *site, const BelValue *frame) {
    const int *lazy = site->code->lazy;
    int first = lazy[site->index];
    for (int i = first && lazy[first] < 0 ? lazy[first + 1] : 0; i; i = lazy[i + 1])
        if (BEL_IS_FORWARD(frame[lazy[i]]))
            return -1 - lazy[first];
    return -1;
}

BelValue bel_resume_any_site(BelVM *vm, BelValue *sp, BelValue value, const BelSite *site) {
    const BelCode *code = site->code;
    if (!code->module) {
        vm->control.resumed = site;
        return ((BelResumer *)code->body)(vm, sp, value);
    }
    int exit = code->lazy ? diversion_of(site, sp) : -1;
    if (exit < 0)
        return bel_resume_compiled(vm, code, site->index, sp, value);
    sp[site->size] = value;
    return bel_leave(vm, sp, code, exit);
}

static BelValue throw_again(BelVM *vm, BelValue *sp, BelValue ignored) {
    (void)ignored;
    return bel_throw(vm, sp, sp[0], sp[1]);
}

BEL_RUNTIME_SITE(throw_site, throw_again, 2);

// The host's frames cannot be jumped over, so the run fails.
static _Noreturn void throw_across_host(BelVM *vm, BelValue *sp, BelValue continuation,
                                        BelValue value) {
    if (!bel_run_is_active(vm, BEL_SEGMENT(continuation)->run_identity)) {
        bel_fail(vm, "bad-cont", "a continuation cannot re-enter a call from C that has returned",
                 BEL_MISSING);
        bel_signal(vm, sp);
    }
    bel_escape(vm, sp, continuation, value);
}

__attribute__((noinline)) static BelValue unwind_to(BelVM *vm, BelValue *sp, BelValue continuation,
                                                    BelValue value) {
    const BelSegment *target = BEL_SEGMENT(continuation);
    if (target->run_identity != vm->core.run_identity)
        throw_across_host(vm, sp, continuation, value);
    BelValue cleanup = bel_dynamic_leave(vm, target->dynamic);
    if (cleanup != BEL_MISSING) {
        sp[0] = continuation;
        sp[1] = value;
        sp[2] = bel_site_word(&throw_site);
        bel_resume_applying(vm, sp + 3, cleanup, BEL_NIL);
    }
    bel_reinstate(vm, continuation);
    return bel_resume_sealed(vm, value);
}

// Generators and backtracking throw all the time, so the plain case resumes its frame from here.
BelValue bel_throw(BelVM *vm, BelValue *sp, BelValue continuation, BelValue value) {
    const BelSegment *target = BEL_SEGMENT(continuation);
    if (BEL_UNLIKELY(target->run_identity != vm->core.run_identity ||
                     target->dynamic != vm->core.dynamic || vm->core.metered))
        return unwind_to(vm, sp, continuation, value);
    vm->core.atomic = target->atomic;
    Point point = point_of(continuation);
    // A tail call of the current continuation is a return.
    if (point.segment == vm->core.segment && point.top == vm->core.segment_top &&
        sp == vm->core.base)
        return value;
    go_to(vm, point);
    if (BEL_LIKELY(point.segment != BEL_NIL && !bel_c_stack_is_due(vm)))
        value = bel_resume_site(vm, bel_refill_stack(vm), vm->core.base, value);
    return bel_resume_sealed(vm, value);
}

static bool walk(const BelValue *start, const BelValue *end, BelSiteVisitor *visit, void *context) {
    while (end > start) {
        const BelSite *site = (const BelSite *)end[-1];
        end -= site->size + 1;
        if (!visit(context, site, end))
            return false;
    }
    return true;
}

static void walk_segments(Point at, BelSiteVisitor *visit, void *context) {
    while (at.segment != BEL_NIL && walk(BEL_SEGMENT(at.segment)->frames,
                                         bel_segment_end(at.segment, at.top), visit, context))
        at = point_below(at.segment);
}

void bel_walk_frames(BelValue continuation, BelSiteVisitor *visit, void *context) {
    walk_segments(point_of(continuation), visit, context);
}

void bel_walk_stack(BelVM *vm, const BelValue *sp, BelSiteVisitor *visit, void *context) {
    if (walk(vm->core.base, sp, visit, context))
        walk_segments(current_point(vm), visit, context);
}
