// Calls from Bel into C. A host function is a closure of the runtime's own code.
#include "rt/embed/embed.h"

#include "rt/control/control.h"
#include "rt/control/foreign.h"
#include "rt/core/native.h"
#include "rt/data/closure.h"
#include "rt/data/host.h"
#include "rt/io/stream.h"

#include <string.h>

typedef struct Target {
    BelFunction *function;
    void *data;
    int arity;
} Target;

static Target target_of(BelValue self) {
    Target target;
    memcpy(&target, bel_fields(BEL_FREE(self, BEL_FREE_TARGET)), sizeof target);
    return target;
}

static BelValue pass_on(BelVM *vm, BelValue name, size_t earlier_failures) {
    if (vm->host.failure.count == earlier_failures)
        bel_record_error(vm, "bad-handle", "a host function returned null, and nothing had failed");
    if (vm->heap.broken)
        bel_finish(vm, BEL_OUTCOME_ERROR);
    bel_buffer_format(&vm->host.failure.backtrace, "  in the host function %s\n",
                      bel_symbol(vm, name)->name);
    return bel_pass_on_failure(vm);
}

// The arguments' handles were made after `scope` began. Their slots keep the values alive, and the
// word at `sp` does the same for the name.
static inline BelValue enter_host(BelVM *vm, BelValue *sp, BelValue self, size_t scope,
                                  size_t count, BelHandle *const *arguments) {
    BelHost *host = &vm->host;
    Target target = target_of(self);
    if (target.arity != BEL_VARIADIC && (size_t)target.arity != count) {
        bel_end_locals(vm, scope);
        return bel_native_return(
            vm, sp, bel_fail_host_arity(vm, self, (size_t)target.arity, (ptrdiff_t)count));
    }
    if (BEL_UNLIKELY(vm->tier.suspended) && !bel_permit(vm, BEL_EFFECT_STATE)) {
        bel_end_locals(vm, scope);
        return bel_native_return(vm, sp, BEL_FAIL);
    }
    if (vm->streams->unwritten > 0)
        bel_share_output(vm);
    size_t floor = host->scope_floor;
    size_t failures = host->failure.count;
    host->scope_floor = host->locals.count;
    sp[0] = BEL_FREE(self, BEL_FREE_NAME);
    vm->control.paused = sp + 1;
    bel_depart_to_host(vm, &host->float_mode);
    BelHandle *result = target.function(vm, target.data, count, arguments);
    bel_arrive_from_host(&host->float_mode);
    BelValue value = bel_handle_value(vm, result);
    vm->control.paused = NULL;
    host->scope_floor = floor;
    bel_end_locals(vm, scope);
    if (value == BEL_FAIL || vm->heap.broken)
        value = pass_on(vm, sp[0], failures);
    if (bel_must_stop(&vm->control))
        bel_check_stop(vm, sp);
    bool is_done = value != BEL_FAIL && vm->core.hp <= vm->core.heap_limit;
    return is_done ? value : bel_native_return(vm, sp, value);
}

static _Noreturn void abandon(BelVM *vm, size_t scope) {
    bel_end_locals(vm, scope);
    bel_out_of_memory(vm);
}

static inline BelValue call_with(BelVM *vm, BelValue *sp, BelValue self, size_t count,
                                 const BelValue *values) {
    if (bel_stack_is_crowded(vm, sp))
        bel_overflow_applying(vm, sp, self, bel_list_of(vm, count, values));
    size_t scope = vm->host.locals.count;
    BelHandle *arguments[BEL_MAX_DIRECT] = {NULL};
    for (size_t i = 0; i < count; i++)
        if (!(arguments[i] = bel_handle(vm, values[i])))
            abandon(vm, scope);
    return enter_host(vm, sp, self, scope, count, arguments);
}

static BelValue call_with0(BelVM *vm, BelValue *sp, BelValue self) {
    return call_with(vm, sp, self, 0, NULL);
}

BEL_HOST_ENTRIES(call_with)

static BelValue call_with_list(BelVM *vm, BelValue *sp, BelValue self, BelValue list) {
    if (bel_stack_is_crowded(vm, sp))
        bel_overflow_applying(vm, sp, self, list);
    ptrdiff_t count = bel_list_length(vm, list);
    if (count < 0)
        return bel_native_return(vm, sp, bel_fail_host_arity(vm, self, 0, count));
    size_t scope = vm->host.locals.count;
    BelHandle *few[BEL_MAX_PARAMETERS];
    BelHandle **arguments =
        count <= BEL_MAX_PARAMETERS ? few : bel_scoped_memory(vm, (size_t)count * sizeof *few);
    for (ptrdiff_t i = 0; i < count; i++, list = bel_cdr(vm, list))
        if (!arguments || !(arguments[i] = bel_handle(vm, bel_car(vm, list))))
            abandon(vm, scope);
    return enter_host(vm, sp, self, scope, (size_t)count, arguments);
}

static const BelCode host_code = {call_with0,      call_with1, call_with2,
                                  call_with3,      call_with4, (BelBody)call_with_list,
                                  .parameters = 1, .rest = 1,  .free_count = BEL_HOST_FREE_COUNT};

typedef struct Definition {
    const char *name;
    Target target;
} Definition;

static BelValue make_function(BelVM *vm, const BelValue *operands, void *context) {
    (void)operands;
    const Definition *definition = context;
    if (!definition->target.function || definition->target.arity < BEL_VARIADIC)
        return bel_fail(vm, "mistype", "a host function needs code and an arity", BEL_MISSING);
    BelValue name = bel_checked_symbol(vm, definition->name);
    if (name == BEL_FAIL)
        return BEL_FAIL;
    return bel_host_closure(vm, &host_code, name, &definition->target, sizeof(Target));
}

BelHandle *bel_new_function(BelVM *vm, const char *name, int arity, BelFunction *function,
                            void *data) {
    Definition definition = {name, {function, data, arity}};
    return bel_handle(vm, bel_attempt(vm, make_function, 0, NULL, &definition));
}

BelStatus bel_define(BelVM *vm, const char *name, int arity, BelFunction *function, void *data) {
    size_t scope = bel_scope_begin(vm);
    BelStatus status = bel_set(vm, name, bel_new_function(vm, name, arity, function, data));
    bel_scope_end(vm, scope);
    return status;
}
