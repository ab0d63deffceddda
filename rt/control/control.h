// The Bel stack, continuations, and the driver that resumes frames.
//
// The stack is a buffer of fixed size. Older frames lie in immutable segments in the heap, and
// come back a few at a time. Overflow, `ccc` and thread switches all move the buffer's frames to
// a new segment, and then drop the C stack, which only mirrors them.
#ifndef BEL_CONTROL_H
#define BEL_CONTROL_H

#include "rt/core/vm.h"

// A frame may start anywhere below BEL_STACK_WORDS, and has at most BEL_FRAME_WORDS.
enum { BEL_STACK_WORDS = 1 << 16, BEL_FRAME_WORDS = 3 << 14 };

// Beyond those lies a stack for macros that run while the program is suspended, and its own margin.
enum {
    BEL_SIDE_STACK_WORDS = 1 << 14,
    BEL_ALL_STACK_WORDS = BEL_STACK_WORDS + BEL_FRAME_WORDS + 2 * BEL_SIDE_STACK_WORDS
};

_Static_assert(BEL_FRAME_WORDS <= (unsigned short)-1, "BelSite.size holds the size of any frame");

// Calls `f` and runs until it and all the threads that it starts have ended. It may collect.
// While Bel is paused the run is nested: it starts with no dynamic bindings, and a continuation
// that leaves it ends it with an error.
BelOutcome bel_run(BelVM *vm, BelValue f, BelValue arguments);

// The same, starting with a C function on an empty stack. The heap may be due for a collection.
typedef BelValue BelStart(BelVM *vm, BelValue *sp);
BelOutcome bel_run_from(BelVM *vm, BelStart *start);

// A host function pauses Bel, and may start a nested run above its own frame. If this says that
// there is no room for one, it calls bel_overflow_applying, to be called again on an empty stack.
static inline bool bel_stack_is_crowded(const BelVM *vm, const BelValue *sp) {
    return sp - vm->control.stack > BEL_STACK_WORDS / 2 && sp - vm->core.base > 128;
}

_Noreturn void bel_overflow_applying(BelVM *vm, BelValue *sp, BelValue f, BelValue arguments);

// Calls a C function that allocates outside any Bel code. Returns false if memory ran out.
bool bel_try(BelVM *vm, void (*action)(BelVM *vm, void *context), void *context);

// Runs `expression` as a top-level form.
BelOutcome bel_run_form(BelVM *vm, BelValue expression);

// Calls `visit` on each site of a continuation, innermost first, until it returns false.
typedef bool BelSiteVisitor(void *context, const BelSite *site, const BelValue *frame);
void bel_walk_frames(BelValue continuation, BelSiteVisitor *visit, void *context);

// The same for the running thread, whose stack is complete and ends at `sp`.
void bel_walk_stack(BelVM *vm, const BelValue *sp, BelSiteVisitor *visit, void *context);

// Whether a frame is the one with which bel_signal called `err`.
bool bel_awaits_handler(const BelSite *site);

// The rest is for the runtime's own use. `sp` is the end of a complete stack.

// `stack` has room for BEL_ALL_STACK_WORDS.
void bel_control_init(BelVM *vm, BelValue *stack);

// The lowest C stack address at which the compiler may start a run. Below it is
// BEL_LEAF_C_STACK_BYTES more.
BelValue bel_c_stack_limit(const BelVM *vm);

// The site of the top frame, or null if there is none.
const BelSite *bel_top_site(BelVM *vm, const BelValue *sp);

// Collects if that is due, and signals an error if the heap is over its limit. Returns `value`.
BelValue bel_check_heap(BelVM *vm, BelValue *sp, BelValue value);

static inline bool bel_must_stop(const BelControl *control) {
    return control->budget == 0 || atomic_load_explicit(&control->interrupt, memory_order_relaxed);
}

// Ends the innermost bel_run if it has been interrupted or has spent its budget.
void bel_check_stop(BelVM *vm, BelValue *sp);

// Drops the C stack and gives `value` to the top frame.
_Noreturn void bel_resume(BelVM *vm, BelValue *sp, BelValue value);

// Drops the C stack and calls `f`.
_Noreturn void bel_resume_applying(BelVM *vm, BelValue *sp, BelValue f, BelValue arguments);

// Pushes a frame that will call `f` when it is resumed, and returns the new end of the stack.
BelValue *bel_push_call(BelValue *sp, BelValue f, BelValue arguments);

// Empties the stack into a continuation. The caller must then drop the C stack.
BelValue bel_capture(BelVM *vm, BelValue *sp);

// Makes `continuation` current, with no cleanups. Nil stands for a new thread's.
void bel_reinstate(BelVM *vm, BelValue continuation);

// Calls a continuation.
BelValue bel_throw(BelVM *vm, BelValue *sp, BelValue continuation, BelValue value);

// Calls the `err` in force on BEL_ROOT_ERROR.
_Noreturn void bel_signal(BelVM *vm, BelValue *sp);

// As bel_signal, where compiled code cannot continue. If the handler returns, the run ends with
// `needs--exact`.
_Noreturn void bel_signal_finally(BelVM *vm, BelValue *sp);

// The runtime's own frames are resumed by a function of this type, with `sp` at their start.
typedef BelValue BelResumer(BelVM *vm, BelValue *sp, BelValue value);

#define BEL_RUNTIME_SITE(name, resumer, words) \
    static const BelCode name##_code = {.body = (BelBody)(resumer)}; \
    static const BelSite name = {&name##_code, words, 0, 0, 0}; \
    _Static_assert(BEL_FRAME_WORDS - (words) > 0, "the frame and its site fit the stack")

static inline BelValue bel_site_word(const BelSite *site) {
    return (BelValue)site;
}

#endif
