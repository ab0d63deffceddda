// What natives ask of the runtime: errors, waits, calls and exits.
#include "rt/core/native.h"
#include "rt/core/vm.h"
#include "rt/evaluate/evaluate.h"
#include "rt/evaluate/machine.h"

static BelValue request(BelVM *vm, BelRequest kind) {
    vm->control.request = kind;
    return BEL_FAIL;
}

BelValue bel_fail_with(BelVM *vm, BelValue error, const char *detail, BelValue culprit) {
    vm->roots[BEL_ROOT_ERROR] = error;
    vm->roots[BEL_ROOT_CULPRIT] = culprit;
    vm->roots[BEL_ROOT_CONTEXT] = BEL_NIL;
    vm->control.detail = detail;
    return request(vm, BEL_REQUEST_ERROR);
}

BelValue bel_fail(BelVM *vm, const char *name, const char *detail, BelValue culprit) {
    return bel_fail_with(vm, bel_symbol_named(vm, name), detail, culprit);
}

BelValue bel_mismatch(BelVM *vm, BelValue error, BelValue context, BelValue culprit) {
    if (error == BEL_MISSING) // a pair was wanted
        error = bel_symbol_named(vm, culprit == BEL_NIL ? "underargs" : "atom-arg");
    bel_fail_with(vm, error, NULL, culprit);
    vm->roots[BEL_ROOT_CONTEXT] = context;
    return BEL_FAIL;
}

BelValue bel_fail_from_library(BelVM *vm, BelValue error, BelValue detail, BelValue culprit) {
    return bel_mismatch(vm, error, detail, culprit);
}

BelValue bel_abort(BelVM *vm, BelValue error) {
    if (error != vm->roots[BEL_ROOT_ERROR])
        bel_fail_with(vm, error, NULL, BEL_MISSING);
    return request(vm, BEL_REQUEST_ABORT);
}

BelValue bel_request_wait(BelVM *vm, int fd, double seconds) {
    vm->control.wait_fd = fd;
    vm->control.wait_seconds = seconds;
    return request(vm, BEL_REQUEST_WAIT);
}

BelValue bel_request_exit(BelVM *vm, int status) {
    vm->control.exit_status = status;
    return request(vm, BEL_REQUEST_EXIT);
}

static BelValue request_on(BelVM *vm, BelRequest kind, BelValue callee, BelValue arguments) {
    vm->roots[BEL_ROOT_CALLEE] = callee;
    vm->roots[BEL_ROOT_ARGUMENTS] = arguments;
    return request(vm, kind);
}

BelValue bel_request_apply(BelVM *vm, BelValue f, BelValue arguments) {
    return request_on(vm, BEL_REQUEST_APPLY, f, arguments);
}

BelValue bel_request_eval(BelVM *vm, BelValue expression, BelValue environment) {
    if (!bel_is_environment(vm, environment))
        return bel_fail(vm, "mistype", "an environment is a list of pairs", environment);
    bel_expansions_forget(vm);
    return request_on(vm, BEL_REQUEST_EVALUATE, expression, environment);
}

BelValue bel_isolate(BelVM *vm, BelValue f) {
    return bel_permit(vm, BEL_EFFECT_STATE) ? request_on(vm, BEL_REQUEST_ISOLATE, f, BEL_NIL)
                                            : BEL_FAIL;
}

bool bel_permit(BelVM *vm, BelEffect effect) {
    if (!(vm->refused_effects & effect))
        return true;
    vm->effect_attempted = true;
    bel_fail(vm, "forbidden", "this VM may not use files, commands or the environment",
             BEL_MISSING);
    return false;
}

static BelValue pass_on(BelVM *vm, BelValue *sp, BelValue value) {
    (void)vm;
    (void)sp;
    return value;
}

// A handler is not in tail position, so one that fails for ever runs out of memory, not time.
BEL_RUNTIME_SITE(handler_site, pass_on, 0);

bool bel_awaits_handler(const BelSite *site) {
    return site == &handler_site;
}

void bel_signal(BelVM *vm, BelValue *sp) {
    BelValue handler = bel_global_value(vm, BEL_SYM(ERR));
    if (handler == BEL_UNBOUND || handler == vm->roots[BEL_ROOT_CULPRIT] ||
        (vm->effect_attempted && vm->heap.pinned))
        bel_thread_abort(vm, sp);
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

static BelStepKind receive_unlock(BelMachine *m, const BelValue *frame) {
    (void)frame;
    m->vm->core.atomic = BEL_NIL;
    return BEL_RETURN;
}

static BEL_MACHINE_SITE(unlock_site, receive_unlock, 0);

// An assignment takes its lock only when Bel code is about to run, as it may to serve a request.
BelValue bel_native_return_locked(BelVM *vm, BelValue *sp, BelValue result) {
    if (result == BEL_FAIL && vm->core.atomic == BEL_NIL) {
        *sp = bel_site_word(&unlock_site.site);
        vm->core.atomic = BEL_T;
        result = serve_request(vm, sp + 1);
        vm->core.atomic = BEL_NIL;
    }
    return bel_native_return(vm, sp, result);
}
