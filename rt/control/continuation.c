#include "rt/control/continuation.h"

#include "rt/control/dynamic.h"
#include "rt/control/thread.h"
#include "rt/core/native.h"
#include "rt/core/vm.h"

#include <string.h>

// The caller copies the frames.
static inline BelValue make_segment(BelVM *vm, BelValue *words, size_t count, BelValue serial) {
    BelValue segment = (BelValue)words + BEL_TAG_OBJECT;
    BelValue *fields = words + 1;
    words[0] = BEL_HEADER(BEL_KIND_CONTINUATION, BEL_SEGMENT_FRAMES + count);
    fields[BEL_SEGMENT_BELOW] = vm->roots[BEL_ROOT_SEGMENT];
    fields[BEL_SEGMENT_BELOW_TOP] = BEL_FIX(vm->control.segment_top);
    fields[BEL_SEGMENT_DYNAMIC] = vm->roots[BEL_ROOT_DYNAMIC];
    fields[BEL_SEGMENT_ATOMIC] = vm->core.atomic;
    fields[BEL_SEGMENT_RUN] = vm->control.run_identity;
    fields[BEL_SEGMENT_SERIAL] = serial;
    if (count > 0) {
        vm->roots[BEL_ROOT_SEGMENT] = segment;
        vm->control.segment_top = count;
    }
    return segment;
}

// The segment that has a continuation's top frame, or nil, and how much of it is live.
static inline BelValue top_segment(BelValue continuation, size_t *top) {
    *top = bel_size(continuation) - BEL_SEGMENT_FRAMES;
    if (*top > 0)
        return continuation;
    *top = (size_t)BEL_UNFIX(bel_fields(continuation)[BEL_SEGMENT_BELOW_TOP]);
    return bel_fields(continuation)[BEL_SEGMENT_BELOW];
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

static inline bool are_segments_shared(const BelVM *vm) {
    BelValue segment = vm->roots[BEL_ROOT_SEGMENT];
    return segment == BEL_NIL || bel_fields(segment)[BEL_SEGMENT_SERIAL] != BEL_NIL;
}

// The segments that an overflow or a change of thread made have had just one user until now.
static void share_segments(BelVM *vm) {
    BelValue segment = vm->roots[BEL_ROOT_SEGMENT];
    for (size_t top = vm->control.segment_top;
         segment != BEL_NIL && bel_fields(segment)[BEL_SEGMENT_SERIAL] == BEL_NIL;) {
        BelValue *fields = bel_fields(segment);
        for (BelValue *end = bel_segment_frames(segment) + top; end > bel_segment_frames(segment);)
            end = force_lazy_cells(vm, end, true);
        fields[BEL_SEGMENT_SERIAL] = vm->core.captures;
        segment = fields[BEL_SEGMENT_BELOW];
        top = (size_t)BEL_UNFIX(fields[BEL_SEGMENT_BELOW_TOP]);
    }
}

// Every copy of a frame must share its variables.
void bel_share_frames(BelVM *vm, BelValue *sp) {
    while (sp > vm->control.base)
        sp = force_lazy_cells(vm, sp, false);
    if (!are_segments_shared(vm))
        share_segments(vm);
}

// Whether bel_share_frames has nothing to do, as when it has seen all these frames before.
static inline bool are_shareable(const BelVM *vm, const BelValue *sp) {
    while (sp > vm->control.base) {
        const BelSite *site = (const BelSite *)sp[-1];
        sp -= site->size + 1;
        for (int i = bel_lazy_list(site); i; i = site->code->lazy[i + 1])
            if (site->code->lazy[i] >= 0 && !BEL_IS_FORWARD(sp[site->code->lazy[i]]))
                return false;
    }
    return are_segments_shared(vm);
}

BelValue bel_capture(BelVM *vm, BelValue *sp) {
    size_t count = (size_t)(sp - vm->control.base);
    BelValue segment =
        make_segment(vm, bel_allocate(vm, 1 + BEL_SEGMENT_FRAMES + count), count, BEL_NIL);
    memcpy(bel_segment_frames(segment), vm->control.base, count * sizeof(BelValue));
    return segment;
}

void bel_seal_stack(BelVM *vm, BelValue *sp) {
    if (sp > vm->control.base)
        bel_capture(vm, sp);
}

const BelSite *bel_top_site(BelVM *vm, const BelValue *sp) {
    if (sp > vm->control.base)
        return (const BelSite *)sp[-1];
    BelValue segment = vm->roots[BEL_ROOT_SEGMENT];
    return segment == BEL_NIL
               ? NULL
               : (const BelSite *)bel_segment_frames(segment)[vm->control.segment_top - 1];
}

void bel_reinstate(BelVM *vm, BelValue continuation) {
    bool is_new = continuation == BEL_NIL;
    BelValue dynamic = is_new ? BEL_NIL : bel_fields(continuation)[BEL_SEGMENT_DYNAMIC];
    if (vm->roots[BEL_ROOT_DYNAMIC] != dynamic)
        bel_dynamic_switch(vm, dynamic);
    vm->control.segment_top = 0;
    vm->roots[BEL_ROOT_SEGMENT] =
        is_new ? BEL_NIL : top_segment(continuation, &vm->control.segment_top);
    vm->core.atomic = is_new ? BEL_NIL : bel_fields(continuation)[BEL_SEGMENT_ATOMIC];
}

_Static_assert(BEL_HEAP_SLACK / 2 >= 1 + BEL_SEGMENT_FRAMES + BEL_OVERRUN_WORDS,
               "half of the slack is for bel_ccc's frames, and the rest holds their segment");

__attribute__((noinline)) static _Noreturn void capture_and_apply(BelVM *vm, BelValue *sp,
                                                                  BelValue f) {
    BelValue continuation = bel_capture(vm, sp);
    bel_fields(continuation)[BEL_SEGMENT_SERIAL] = vm->core.captures += BEL_FIX(1);
    bel_resume_applying(vm, vm->control.base, f, BEL_LIST(vm, continuation));
}

// In the usual case the stack is short, and fits with its continuation in the nursery's slack.
// The C frames below are then stale, but do no harm until `f` returns, and mostly it throws.
__attribute__((always_inline)) static inline _Noreturn void
call_with_capture(BelVM *vm, BelValue *sp, BelValue f, size_t count) {
    BelValue *base = vm->control.base;
    BelValue *hp = vm->core.hp;
    if (!BEL_IS_CLOSURE(f) || hp > vm->core.heap_limit || count > BEL_HEAP_SLACK / 2)
        capture_and_apply(vm, sp, f);
    vm->core.hp = hp + 1 + BEL_SEGMENT_FRAMES + count;
    BelValue continuation = make_segment(vm, hp, count, vm->core.captures += BEL_FIX(1));
    bel_copy_frames(hp + 1 + BEL_SEGMENT_FRAMES, base, count);
    bel_resume_sealed(vm, BEL_CODE(f)->call1(vm, base, f, continuation));
}

__attribute__((noinline)) static _Noreturn void share_and_call(BelVM *vm, BelValue *sp,
                                                               BelValue f) {
    bel_share_frames(vm, sp);
    call_with_capture(vm, sp, f, (size_t)(sp - vm->control.base));
}

__attribute__((noinline)) static _Noreturn void capture_any(BelVM *vm, BelValue *sp, BelValue f) {
    if (!are_shareable(vm, sp))
        share_and_call(vm, sp, f);
    call_with_capture(vm, sp, f, (size_t)(sp - vm->control.base));
}

// Frames come back from a segment one at a time, so the stack often holds just one.
BelValue bel_ccc(BelVM *vm, BelValue *sp, BelValue f) {
    size_t count = (size_t)(sp - vm->control.base);
    if (count == 0)
        capture_any(vm, sp, f);
    const BelSite *site = (const BelSite *)sp[-1];
    if (site->size + 1U < count || site->form != BEL_SITE_PLAIN || !are_segments_shared(vm))
        capture_any(vm, sp, f);
    call_with_capture(vm, sp, f, count);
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
    if (!bel_run_is_active(vm, bel_fields(continuation)[BEL_SEGMENT_RUN])) {
        bel_fail(vm, "bad-cont", "a continuation cannot re-enter a call from C that has returned",
                 BEL_MISSING);
        bel_signal(vm, sp);
    }
    bel_escape(vm, sp, continuation, value);
}

__attribute__((noinline)) static _Noreturn void unwind_to(BelVM *vm, BelValue *sp,
                                                          BelValue continuation, BelValue value) {
    const BelValue *fields = bel_fields(continuation);
    if (fields[BEL_SEGMENT_RUN] != vm->control.run_identity)
        throw_across_host(vm, sp, continuation, value);
    BelValue cleanup = bel_dynamic_leave(vm, fields[BEL_SEGMENT_DYNAMIC]);
    if (cleanup != BEL_MISSING) {
        sp[0] = continuation;
        sp[1] = value;
        sp[2] = bel_site_word(&throw_site);
        bel_resume_applying(vm, sp + 3, cleanup, BEL_NIL);
    }
    bel_reinstate(vm, continuation);
    bel_resume_sealed(vm, value);
}

// Generators and backtracking throw all the time, so the plain case resumes its frame from here.
BelValue bel_throw(BelVM *vm, BelValue *sp, BelValue continuation, BelValue value) {
    const BelValue *fields = bel_fields(continuation);
    size_t top;
    BelValue segment = top_segment(continuation, &top);
    if (fields[BEL_SEGMENT_RUN] != vm->control.run_identity ||
        fields[BEL_SEGMENT_DYNAMIC] != vm->roots[BEL_ROOT_DYNAMIC] || segment == BEL_NIL ||
        vm->core.metered || bel_c_stack_is_due(vm))
        unwind_to(vm, sp, continuation, value);
    vm->core.atomic = fields[BEL_SEGMENT_ATOMIC];
    const BelSite *site = bel_refill_stack(vm, segment, top);
    bel_resume_sealed(vm, bel_resume_site(vm, site, vm->control.base, value));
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

static void walk_segments(BelValue segment, BelInt top, BelSiteVisitor *visit, void *context) {
    while (segment != BEL_NIL &&
           walk(bel_segment_frames(segment), bel_segment_frames(segment) + top, visit, context)) {
        top = BEL_UNFIX(bel_fields(segment)[BEL_SEGMENT_BELOW_TOP]);
        segment = bel_fields(segment)[BEL_SEGMENT_BELOW];
    }
}

void bel_walk_frames(BelValue continuation, BelSiteVisitor *visit, void *context) {
    size_t top;
    BelValue segment = top_segment(continuation, &top);
    walk_segments(segment, (BelInt)top, visit, context);
}

void bel_walk_stack(BelVM *vm, const BelValue *sp, BelSiteVisitor *visit, void *context) {
    if (walk(vm->control.base, sp, visit, context))
        walk_segments(vm->roots[BEL_ROOT_SEGMENT], (BelInt)vm->control.segment_top, visit, context);
}
