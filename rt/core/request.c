// How a native asks for an error, a wait, a call or an exit. It leaves the request in the VM and
// returns BEL_FAIL, and rt/control/request.c then serves it.
#include "rt/core/native.h"
#include "rt/core/vm.h"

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

BelValue bel_yield(BelVM *vm) {
    if (vm->core.fuel > 0) {
        vm->control.quantum -= vm->core.fuel;
        vm->core.fuel = 0;
    }
    return BEL_NIL;
}
