#include "rt/foreign/callback.h"

#include "rt/control/control.h"
#include "rt/control/dynamic.h"
#include "rt/control/thread.h"
#include "rt/embed/embed.h"
#include "rt/foreign/convert.h"
#include "rt/gc/heap.h"
#include "rt/io/stream.h"
#include "rt/platform/kernel.h"

#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

// One call of a callback.
typedef struct Entry {
    const BelRegion *region;
    void **cells;
    bool was_refused; // its result did not fit
} Entry;

// The innermost BelCCall of each thread. A trampoline may be called from anywhere, even once its VM
// has ended, so this is all that it can trust. (tcc cannot link _Thread_local.)
static pthread_key_t innermost_call;
static bool has_key;

static void create_key(void) {
    has_key = pthread_key_create(&innermost_call, NULL) == 0;
}

static bool prepare_key(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    return pthread_once(&once, create_key) == 0 && has_key;
}

// Slots

static BelValue function_of(const BelRegion *region) {
    return bel_good_handle_value(region->state->vm, region->function);
}

static BelCSlot *claim_slot(BelCType *type) {
    BelCPool *pool = type->pool;
    for (size_t tries = 0; tries < BEL_POOL_SIZE; tries++) {
        BelCSlot *slot = &pool->slots[pool->turn++ % BEL_POOL_SIZE];
        BelCState *nobody = NULL;
        if (atomic_compare_exchange_strong(&slot->owner, &nobody, type->state))
            return slot;
    }
    return NULL;
}

static BelHandle *keep_function(BelVM *vm, BelValue f) {
    size_t scope = vm->host.locals.count;
    BelHandle *kept = bel_keep(vm, bel_handle(vm, f));
    bel_end_locals(vm, scope);
    return kept;
}

// A function has one address, so C can compare it, as when a listener is removed.
BelRegion *bel_callback_bind(BelCType *type, BelValue f) {
    BelCState *state = type->state;
    BelCPool *pool = type->pool;
    size_t collectable = 0;
    for (const BelCSlot *slot = pool->slots; slot < pool->slots + BEL_POOL_SIZE; slot++) {
        if (atomic_load_explicit(&slot->owner, memory_order_relaxed) != state)
            continue;
        if (function_of(slot->region) == f)
            return bel_region_hold(slot->region);
        collectable += !slot->region->is_kept;
    }
    if (collectable >= BEL_POOL_SIZE / 2) // they may be fields of structs that are garbage
        bel_heap_request_major(state->vm);
    BelRegion *region = bel_region_at(state, BEL_REGION_CALLBACK, NULL);
    region->type = type;
    region->function = keep_function(state->vm, f);
    if (!region->function || !prepare_key() || !(region->slot = claim_slot(type))) {
        bel_region_let_go(region);
        return NULL;
    }
    region->slot->region = region;
    region->span.start = pool->trampolines[region->slot - pool->slots];
    bel_region_index(region);
    return region;
}

bool bel_callback_unkeep(BelCState *state, BelValue f) {
    bool found = false;
    for (const BelCType *type = state->types; type; type = type->next) {
        for (size_t i = 0; type->pool && i < BEL_POOL_SIZE; i++) {
            const BelCSlot *slot = &type->pool->slots[i];
            if (slot->owner == state && slot->region->is_kept && function_of(slot->region) == f) {
                bel_region_unkeep(slot->region);
                found = true;
            }
        }
    }
    return found;
}

// Into C. Bel and C buffer their output apart, and it must still come out in order.

static void leave_bel(BelCState *state) {
    bel_streams_drain(state->vm);
    bel_depart_to_host(state->vm, &state->float_mode);
}

static void leave_c(BelCState *state) {
    bel_arrive_from_host(&state->float_mode);
    if (bel_has_unwritten(stdout))
        fflush(stdout);
}

int bel_run_c(BelCCall *call, BelValue *sp, void **cells) {
    BelCState *state = call->state;
    BelVM *vm = state->vm;
    bool is_watched = state->has_callbacks && prepare_key();
    void *earlier = is_watched ? pthread_getspecific(innermost_call) : NULL;
    if (is_watched)
        pthread_setspecific(innermost_call, call);
    call->outer = state->call;
    state->call = call;
    call->frame = sp;
    sp[0] = vm->core.dynamic;
    vm->control.paused = sp + 1;
    leave_bel(state);

    errno = 0;
    call->is_in_c = true;
    call->function->thunk(cells);
    call->is_in_c = false;
    int error = errno;

    leave_c(state);
    vm->control.paused = NULL;
    state->call = call->outer;
    if (is_watched)
        pthread_setspecific(innermost_call, earlier);
    return error;
}

BelValue bel_resume_failure(const BelCCall *call, BelValue *sp) {
    BelVM *vm = call->state->vm;
    if (call->was_stale)
        return bel_fail(vm, "bad-callback",
                        bel_format_detail(vm,
                                          "%s called a callback that has ended; one that C keeps "
                                          "must be declared as (kept (fn ...))",
                                          call->function->name),
                        BEL_MISSING);
    if (call->outcome == BEL_OUTCOME_EXIT)
        return bel_request_exit(vm, vm->control.exit_status);
    if (call->outcome != BEL_OUTCOME_ERROR || vm->heap.broken)
        bel_finish(vm, call->outcome);
    if (bel_resume_escape(vm, vm->roots[BEL_ROOT_CONTEXT]))
        return BEL_FAIL;
    BelValue cause = vm->roots[BEL_ROOT_TRACE];
    vm->roots[BEL_ROOT_TRACE] = BEL_NIL;
    bel_signal_again(vm, sp, cause);
}

// Back into Bel

static BelValue return_to_c(BelVM *vm, BelValue *sp, BelValue value);
BEL_RUNTIME_SITE(return_site, return_to_c, 0);

// If the value does not fit and a handler supplies another, that comes here too, but just once.
static BelValue return_to_c(BelVM *vm, BelValue *sp, BelValue value) {
    const BelCCall *call = bel_c_state(vm)->call;
    BelCType *type = call->entry->region->type->pool->signature.result;
    if (bel_c_is_void(type))
        return value;
    BelPointer loan;
    BelMisfit misfit = bel_c_store(type, value, call->entry->cells[0], &loan);
    // Nothing says how long C will need it.
    if (loan.region && loan.region->kind == BEL_REGION_MEMORY && type->sort != BEL_SORT_STRUCT)
        bel_region_keep(loan.region);
    bel_region_let_go(loan.region);
    if (misfit == BEL_FITS)
        return value;
    char subject[2 * BEL_LONGEST_C_NAME];
    snprintf(subject, sizeof subject, "the result of a callback from %s", call->function->name);
    bel_c_refuse(misfit, subject, type, value);
    if (call->entry->was_refused)
        bel_thread_abort(vm, sp);
    call->entry->was_refused = true;
    sp[0] = bel_site_word(&return_site);
    bel_signal(vm, sp + 1);
}

static BelValue load_argument(BelCParameter parameter, void *cell) {
    if (parameter.role == BEL_ROLE_IN && !(cell = *(void **)cell))
        return BEL_NIL;
    return bel_c_load_copy(parameter.type, cell);
}

static BelValue start_callback(BelVM *vm, BelValue *sp) {
    const BelCCall *call = bel_c_state(vm)->call;
    bel_dynamic_inherit(vm, call->frame[0]);
    bel_check_stop(vm, sp);
    bel_check_heap(vm, sp, BEL_NIL);
    const Entry *entry = call->entry;
    const BelCSignature *signature = &entry->region->type->pool->signature;
    BelListBuilder arguments = BEL_LIST_BUILDER;
    sp[0] = bel_site_word(&return_site);
    for (size_t i = 0; i < signature->count; i++) {
        BelValue argument = load_argument(signature->parameters[i], entry->cells[1 + i]);
        if (argument == BEL_FAIL)
            bel_signal(vm, sp + 1);
        bel_list_add(vm, &arguments, argument);
    }
    return return_to_c(vm, sp, bel_apply(vm, sp + 1, function_of(entry->region), arguments.head));
}

static void run_callback(BelCCall *call, BelRegion *region, void **cells) {
    BelVM *vm = call->state->vm;
    leave_c(call->state);
    call->entry = &(Entry){bel_region_hold(region), cells, false};
    // An escape leaves by ending the run, and must not pass over an `after`.
    bool cleans_up = vm->control.cleans_up;
    vm->control.cleans_up = true;
    call->outcome = bel_run_from(vm, start_callback);
    vm->control.cleans_up = cleans_up;
    call->has_failed = call->outcome != BEL_OUTCOME_VALUE;
    call->entry = NULL;
    bel_region_let_go(region);
    leave_bel(call->state);
}

static bool is_waiting(const BelCCall *call) {
    return call && call->is_in_c && call->state->vm->control.paused == call->frame + 1 &&
           !call->state->vm->host.busy;
}

// There is no Bel code to tell, and this may be a signal handler.
static void report_stray(void) {
    static const char message[] = "warning: a Bel callback did not run, because C called it on "
                                  "another thread, or while no C function was being called\n";
    ssize_t written = write(STDERR_FILENO, message, sizeof message - 1);
    (void)written;
}

static void enter(BelCCall *call, BelCSlot *slot, void **cells) {
    const BelCState *owner = slot->owner;
    if (!is_waiting(call) || (owner && owner != call->state)) {
        report_stray();
        return;
    }
    if (!owner) {
        call->was_stale |= !call->has_failed;
        call->has_failed = true;
        return;
    }
    call->is_in_c = false;
    const BelCPool *pool = slot->region->type->pool;
    if (!call->has_failed)
        run_callback(call, slot->region, cells);
    const BelCType *result = pool->signature.result;
    if (call->has_failed && bel_is_integer_sort(result->sort))
        bel_c_write_integer(cells[0], result->size, (uint64_t)(int64_t)pool->fallback);
    call->is_in_c = true;
}

void bel_call_back(void *slot, void **cells) {
    int error = errno;
    enter(pthread_getspecific(innermost_call), slot, cells);
    errno = error;
}
