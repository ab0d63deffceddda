// Serves what natives ask of the runtime: errors, waits, calls and exits.
#include "rt/control/control.h"
#include "rt/control/guards/expansions.h"
#include "rt/control/thread.h"
#include "rt/core/native.h"
#include "rt/core/vm.h"
#include "rt/data/pair.h"

BelValue bel_request_eval(BelVM *vm, BelValue expression, BelValue environment) {
    if (!bel_is_environment(vm, environment))
        return bel_fail(vm, "mistype", "an environment is a list of pairs", environment);
    bel_expansions_forget(vm);
    vm->roots[BEL_ROOT_CALLEE] = expression;
    vm->roots[BEL_ROOT_ARGUMENTS] = environment;
    vm->control.request = BEL_REQUEST_EVALUATE;
    return BEL_FAIL;
}

static BelValue pass_on(BelVM *vm, BelValue *sp, BelValue value) {
    (void)vm;
    (void)sp;
    return value;
}

// A handler is not in tail position, so a handler that keeps failing runs out of memory, and does
// not loop for ever.
BEL_RUNTIME_SITE(handler_site, pass_on, 0);

bool bel_awaits_handler(const BelSite *site) {
    return site == &handler_site;
}

// Returns the new end of the stack. The frames of a runaway recursion have to be freed.
static BelValue *keep_trace(BelVM *vm, BelValue *sp) {
    BelValue error = vm->roots[BEL_ROOT_ERROR];
    bool is_runaway = error == BEL_SYM(OUT_OF_MEMORY) || error == BEL_SYM(TOO_DEEP);
    vm->roots[BEL_ROOT_SIGNAL] = is_runaway ? BEL_NIL : bel_capture(vm, sp);
    return is_runaway ? sp : vm->core.base;
}

void bel_signal(BelVM *vm, BelValue *sp) {
    BelValue handler = bel_global_value(vm, BEL_SYM(ERR));
    if (handler == BEL_UNBOUND || handler == vm->roots[BEL_ROOT_CULPRIT] ||
        (vm->heap.pinned &&
         (vm->effect_attempted || !bel_variable(vm, BEL_SYM(ERR))->global.binding)))
        bel_thread_abort(vm, sp);
    if (vm->control.keeps_traces && !vm->heap.pinned)
        sp = keep_trace(vm, sp);
    sp[0] = bel_site_word(&handler_site);
    bel_resume_applying(vm, sp + 1, handler, BEL_LIST(vm, vm->roots[BEL_ROOT_ERROR]));
}

static BelValue refuse_return(BelVM *vm, BelValue *sp, BelValue value) {
    bel_fail_inexact(vm, "without --exact, this handler cannot return from this error", value);
    bel_thread_abort(vm, sp);
}

BEL_RUNTIME_SITE(refusal_site, refuse_return, 0);

void bel_signal_finally(BelVM *vm, BelValue *sp) {
    sp[0] = bel_site_word(&refusal_site);
    bel_signal(vm, sp + 1);
}

static BelValue serve_request(BelVM *vm, BelValue *sp) {
    BelValue callee = vm->roots[BEL_ROOT_CALLEE];
    BelValue arguments = vm->roots[BEL_ROOT_ARGUMENTS];
    vm->roots[BEL_ROOT_CALLEE] = vm->roots[BEL_ROOT_ARGUMENTS] = BEL_NIL;
    switch (vm->control.request) {
    case BEL_REQUEST_ERROR:
        bel_signal(vm, sp);
    case BEL_REQUEST_FINAL_ERROR:
        bel_signal_finally(vm, sp);
    case BEL_REQUEST_ABORT:
        bel_thread_abort(vm, sp);
    case BEL_REQUEST_WAIT:
        bel_thread_wait(vm, sp, vm->control.wait_fd, vm->control.wait_seconds);
    case BEL_REQUEST_EXIT:
        bel_finish(vm, BEL_OUTCOME_EXIT);
    case BEL_REQUEST_ISOLATE:
        bel_thread_isolate(vm, sp, callee);
    case BEL_REQUEST_APPLY:
        return bel_apply(vm, sp, callee, arguments);
    case BEL_REQUEST_EVALUATE:
        break;
    }
    return bel_evaluate(vm, sp, callee, arguments);
}

BelValue bel_native_return(BelVM *vm, BelValue *sp, BelValue result) {
    if (result == BEL_FAIL)
        result = serve_request(vm, sp);
    return vm->core.hp > vm->core.heap_limit ? bel_check_heap(vm, sp, result) : result;
}

static BelValue unlock(BelVM *vm, BelValue *sp, BelValue value) {
    (void)sp;
    vm->core.atomic = BEL_NIL;
    return value;
}

BEL_RUNTIME_SITE(unlock_site, unlock, 0);

// `set` is atomic, but compiled code takes the lock only when Bel code is about to run. Serving a
// request may run some, as when the handler of an error is called.
BelValue bel_native_return_locked(BelVM *vm, BelValue *sp, BelValue result) {
    if (result == BEL_FAIL && vm->core.atomic == BEL_NIL) {
        *sp = bel_site_word(&unlock_site);
        vm->core.atomic = BEL_T;
        result = serve_request(vm, sp + 1);
        vm->core.atomic = BEL_NIL;
    }
    return bel_native_return(vm, sp, result);
}
