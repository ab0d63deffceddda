// The life of an embedded VM, its limits and its globals.
#include "rt/embed/embed.h"

#include "rt/control/control.h"
#include "rt/control/module.h"
#include "rt/evaluate/tier.h"
#include "rt/gc/heap.h"
#include "rt/import/standard.h"
#include "rt/io/stream.h"

_Static_assert(BEL_MODULE_ABI == BEL_ABI_VERSION, "bel.h must name the present ABI");

// With the room for callbacks and for GMP, this fits a thread stack of 256 KB.
enum { C_STACK_BYTES = 32 << 10 };

void bel_share_output(BelVM *vm) {
    bel_stream_drain(vm, vm->streams->output);
}

static BelVM *new_vm_with_library(void) {
    BelFloatMode host_mode;
    bel_arrive_from_host(&host_mode);
    BelVM *vm = bel_vm_new();
    if (vm && bel_load_library(vm)) {
        bel_depart_to_host(vm, &host_mode);
        return vm;
    }
    bel_vm_free(vm);
    bel_restore_floats(&host_mode);
    return NULL;
}

BelVM *bel_open(unsigned options) {
    if (options & ~(unsigned)(BEL_SANDBOX | BEL_USE_FLOATS | BEL_NO_POLLING))
        return NULL;
    BelVM *vm = new_vm_with_library();
    if (!vm)
        return NULL;
    vm->modules.running = NULL;
    vm->floats = options & BEL_USE_FLOATS;
    vm->refused_effects = options & BEL_SANDBOX ? BEL_EFFECT_SYSTEM : 0;
    vm->control.c_stack_bytes = C_STACK_BYTES;
    vm->control.cleans_up = true;
    vm->control.interruptible = !(options & BEL_NO_POLLING);
    vm->streams->output->device = &bel_stdout_device;
    vm->host.steps = -1;
    vm->tier.enabled = true;
    vm->tier.threshold = BEL_DEFAULT_THRESHOLD;
    // So that one VM is unlikely to accept another's handles.
    vm->host.serial = (uint32_t)((BelValue)vm * 0x9E3779B97F4A7C15U >> 32);
    return vm;
}

void bel_close(BelVM *vm) {
    bel_vm_free(vm);
}

void bel_limit_heap(BelVM *vm, size_t bytes) {
    enum { MOST_BITS = 46 }; // more than any machine has, and far from overflow
    bel_heap_set_limit(vm, bytes >> MOST_BITS ? (size_t)1 << MOST_BITS : bytes);
}

void bel_limit_steps(BelVM *vm, uint64_t steps) {
    vm->host.steps = steps == 0 || steps > INT64_MAX ? -1 : (int64_t)steps;
}

void bel_limit_stack(BelVM *vm, size_t bytes) {
    enum { LEAST = 32 << 10, MOST = 1 << 30, OUTER_FRAMES = 4 << 10 };
    size_t usable = (bytes < LEAST ? LEAST : bytes > MOST ? MOST : bytes) - OUTER_FRAMES;
    vm->control.granted_c_stack = bytes ? usable : 0;
}

void bel_interrupt(BelVM *vm) {
    atomic_store(&vm->control.interrupt, true);
}

bool bel_try_for_host(BelVM *vm, void (*action)(BelVM *vm, void *context), void *context) {
    BelFloatMode host_mode;
    bel_arrive_from_host(&host_mode);
    bool done = bel_try(vm, action, context);
    bel_depart_to_host(vm, &host_mode);
    return done;
}

typedef struct Attempt {
    BelAction *action;
    size_t count;
    BelHandle *const *operands;
    void *context;
    BelValue result;
} Attempt;

// A heap that is over its limit is no reason to refuse the host, which may be about to free it.
// The allocator still bounds its growth.
static void collect_if_due(BelVM *vm) {
    if (vm->core.hp > vm->core.heap_limit)
        bel_collect(vm, vm->control.paused ? vm->control.paused : vm->core.base);
}

static void perform(BelVM *vm, void *context) {
    Attempt *attempt = context;
    collect_if_due(vm);
    BelValue operands[BEL_MAX_OPERANDS] = {0};
    for (size_t i = 0; i < attempt->count; i++)
        if ((operands[i] = bel_handle_value(vm, attempt->operands[i])) == BEL_FAIL)
            return;
    attempt->result = attempt->action(vm, operands, attempt->context);
    if (attempt->result == BEL_FAIL) {
        vm->roots[BEL_ROOT_TRACE] = BEL_NIL;
        bel_record_outcome(vm, BEL_OUTCOME_ERROR);
    }
}

BelValue bel_attempt(BelVM *vm, BelAction *action, size_t count, BelHandle *const *operands,
                     void *context) {
    Attempt attempt = {action, count, operands, context, BEL_FAIL};
    if (!bel_is_usable(vm))
        bel_record_unusable(vm);
    else if (!bel_try_for_host(vm, perform, &attempt))
        bel_record_no_memory(vm);
    return attempt.result;
}

static BelValue collect_all(BelVM *vm, const BelValue *operands, void *context) {
    (void)operands, (void)context;
    vm->roots[BEL_ROOT_VALUE] = BEL_NIL;
    bel_heap_request_major(vm);
    collect_if_due(vm);
    return BEL_NIL;
}

BelStatus bel_collect_garbage(BelVM *vm) {
    return bel_status_of(vm, bel_attempt(vm, collect_all, 0, NULL, NULL));
}

static BelValue get_global(BelVM *vm, const BelValue *operands, void *name) {
    (void)operands;
    BelValue symbol = bel_checked_symbol(vm, name);
    return symbol == BEL_FAIL ? BEL_FAIL : bel_global_get(vm, &bel_variable(vm, symbol)->global);
}

BelHandle *bel_get(BelVM *vm, const char *name) {
    return bel_handle(vm, bel_attempt(vm, get_global, 0, NULL, (void *)name));
}

static BelValue set_global(BelVM *vm, const BelValue *operands, void *name) {
    BelValue symbol = bel_checked_symbol(vm, name);
    if (symbol == BEL_FAIL)
        return BEL_FAIL;
    if (symbol == BEL_NIL || symbol == BEL_T || symbol == BEL_SYM(O) || symbol == BEL_SYM(APPLY))
        return bel_fail(vm, "mistype", "only a variable can be assigned", symbol);
    return bel_global_set(vm, &bel_variable(vm, symbol)->global, operands[0]);
}

BelStatus bel_set(BelVM *vm, const char *name, BelHandle *value) {
    return bel_status_of(vm, bel_attempt(vm, set_global, 1, &value, (void *)name));
}

static BelValue allow_import(BelVM *vm, const BelValue *operands, void *name) {
    (void)operands;
    BelValue symbol = bel_checked_symbol(vm, name);
    if (symbol == BEL_FAIL)
        return BEL_FAIL;
    if (!bel_standard_module(vm, symbol))
        return bel_fail(vm, "bad-import", "a standard module's name is needed", symbol);
    return vm->roots[BEL_ROOT_IMPORTABLE] = bel_cons(vm, symbol, vm->roots[BEL_ROOT_IMPORTABLE]);
}

BelStatus bel_allow_import(BelVM *vm, const char *module) {
    return bel_status_of(vm, bel_attempt(vm, allow_import, 0, NULL, (void *)module));
}
