#include "rt/continuation.h"

#include "rt/dynamic.h"
#include "rt/native.h"
#include "rt/vm.h"

// Few enough that a loop round `ccc` copies little, and enough that unwinding seldom refills.
enum { REFILL_WORDS = 12 };

static BelValue *frames_of(BelValue segment) {
    return bel_fields(segment) + BEL_SEGMENT_FRAMES;
}

// Frames are short, and a call of memcpy would cost more than the copying.
static void copy_words(BelValue *to, const BelValue *from, size_t count) {
    for (size_t i = 0; i < count; i++) {
        to[i] = from[i];
        __asm__("");
    }
}

void bel_seal_stack(BelVM *vm, const BelValue *sp) {
    BelControl *control = &vm->control;
    size_t words = (size_t)(sp - control->base);
    if (words == 0)
        return;
    BelValue segment = bel_object(vm, BEL_KIND_SEGMENT, BEL_SEGMENT_FRAMES + words);
    bel_fields(segment)[BEL_SEGMENT_BELOW] = vm->roots[BEL_ROOT_SEGMENT];
    bel_fields(segment)[BEL_SEGMENT_BELOW_TOP] = BEL_FIX(control->segment_top);
    copy_words(frames_of(segment), control->base, words);
    vm->roots[BEL_ROOT_SEGMENT] = segment;
    control->segment_top = words;
}

BelValue *bel_refill_stack(BelVM *vm) {
    BelControl *control = &vm->control;
    BelValue segment = vm->roots[BEL_ROOT_SEGMENT];
    const BelValue *frames = frames_of(segment);
    size_t top = control->segment_top;
    size_t bottom = top <= REFILL_WORDS ? 0 : top;
    while (bottom > 0 && top - bottom < REFILL_WORDS / 2)
        bottom -= ((const BelSite *)frames[bottom - 1])->size + 1U;
    copy_words(control->base, frames + bottom, top - bottom);
    control->segment_top = bottom;
    if (bottom == 0) {
        vm->roots[BEL_ROOT_SEGMENT] = bel_fields(segment)[BEL_SEGMENT_BELOW];
        control->segment_top = (size_t)BEL_UNFIX(bel_fields(segment)[BEL_SEGMENT_BELOW_TOP]);
    }
    return control->base + (top - bottom);
}

const BelSite *bel_top_site(BelVM *vm, const BelValue *sp) {
    if (sp > vm->control.base)
        return (const BelSite *)sp[-1];
    BelValue segment = vm->roots[BEL_ROOT_SEGMENT];
    return segment == BEL_NIL ? NULL
                              : (const BelSite *)frames_of(segment)[vm->control.segment_top - 1];
}

BelValue bel_capture(BelVM *vm, BelValue *sp) {
    bel_seal_stack(vm, sp);
    BelValue continuation = bel_object(vm, BEL_KIND_CONTINUATION, BEL_CONTINUATION_SIZE);
    BelValue *fields = bel_fields(continuation);
    fields[BEL_CONTINUATION_SEGMENT] = vm->roots[BEL_ROOT_SEGMENT];
    fields[BEL_CONTINUATION_TOP] = BEL_FIX(vm->control.segment_top);
    fields[BEL_CONTINUATION_DYNAMIC] = vm->roots[BEL_ROOT_DYNAMIC];
    fields[BEL_CONTINUATION_ATOMIC] = vm->core.atomic;
    fields[BEL_CONTINUATION_RUN] = bel_run_identity(vm);
    fields[BEL_CONTINUATION_SERIAL] = vm->core.captures;
    return continuation;
}

void bel_reinstate(BelVM *vm, BelValue continuation) {
    static const BelValue fresh[BEL_CONTINUATION_SIZE] = {BEL_NIL, 0, BEL_NIL, BEL_NIL};
    const BelValue *fields = continuation == BEL_NIL ? fresh : bel_fields(continuation);
    vm->roots[BEL_ROOT_SEGMENT] = fields[BEL_CONTINUATION_SEGMENT];
    vm->control.segment_top = (size_t)BEL_UNFIX(fields[BEL_CONTINUATION_TOP]);
    if (vm->roots[BEL_ROOT_DYNAMIC] != fields[BEL_CONTINUATION_DYNAMIC])
        bel_dynamic_switch(vm, fields[BEL_CONTINUATION_DYNAMIC]);
    vm->core.atomic = fields[BEL_CONTINUATION_ATOMIC];
}

// The C frames below are stale once the stack has been sealed, but they do no harm until `f`
// returns, and if it throws they are dropped anyway.
BelValue bel_ccc(BelVM *vm, BelValue *sp, BelValue f) {
    vm->core.captures += BEL_FIX(1);
    BelValue k = bel_capture(vm, sp);
    BelValue *base = vm->control.base;
    if (!BEL_IS_CLOSURE(f) || vm->core.hp > vm->core.heap_limit)
        bel_resume_applying(vm, base, f, BEL_LIST(vm, k));
    bel_resume(vm, base, BEL_CODE(f)->call1(vm, base, f, k));
}

static BelValue throw_again(BelVM *vm, BelValue *sp, BelValue ignored) {
    (void)ignored;
    return bel_throw(vm, sp, sp[0], sp[1]);
}

BEL_RUNTIME_SITE(throw_site, throw_again, 2);

// The host's frames cannot be jumped over, so the run fails, and the throw is the error's context.
static _Noreturn void throw_across_host(BelVM *vm, BelValue *sp, BelValue continuation,
                                        BelValue value) {
    if (!bel_run_is_active(vm, bel_fields(continuation)[BEL_CONTINUATION_RUN])) {
        bel_fail(vm, "bad-cont", "a continuation cannot re-enter a call from C that has returned",
                 BEL_MISSING);
        bel_signal(vm, sp);
    }
    bel_fail(vm, "escape", "a continuation is leaving a call from C", BEL_MISSING);
    vm->roots[BEL_ROOT_CONTEXT] = BEL_LIST(vm, continuation, value);
    bel_thread_abort(vm, sp);
}

BelValue bel_throw(BelVM *vm, BelValue *sp, BelValue continuation, BelValue value) {
    const BelValue *fields = bel_fields(continuation);
    if (fields[BEL_CONTINUATION_RUN] != bel_run_identity(vm))
        throw_across_host(vm, sp, continuation, value);
    if (vm->roots[BEL_ROOT_DYNAMIC] != fields[BEL_CONTINUATION_DYNAMIC]) {
        BelValue cleanup = bel_dynamic_leave(vm, fields[BEL_CONTINUATION_DYNAMIC]);
        if (cleanup != BEL_MISSING) {
            sp[0] = continuation;
            sp[1] = value;
            sp[2] = bel_site_word(&throw_site);
            bel_resume_applying(vm, sp + 3, cleanup, BEL_NIL);
        }
    }
    bel_reinstate(vm, continuation);
    bel_resume(vm, vm->control.base, value);
}

void bel_walk_frames(BelValue continuation, BelSiteVisitor *visit, void *context) {
    BelValue segment = bel_fields(continuation)[BEL_CONTINUATION_SEGMENT];
    BelInt top = BEL_UNFIX(bel_fields(continuation)[BEL_CONTINUATION_TOP]);
    while (segment != BEL_NIL) {
        const BelValue *frames = frames_of(segment);
        while (top > 0) {
            const BelSite *site = (const BelSite *)frames[top - 1];
            top -= site->size + 1;
            if (!visit(context, site, frames + top))
                return;
        }
        top = BEL_UNFIX(bel_fields(segment)[BEL_SEGMENT_BELOW_TOP]);
        segment = bel_fields(segment)[BEL_SEGMENT_BELOW];
    }
}
