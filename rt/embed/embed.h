// What the files behind bel.h share: handles, failures, and the way into the runtime.
#ifndef BEL_EMBED_H
#define BEL_EMBED_H

#include "rt/core/native.h"
#include "rt/core/vm.h"
#include "rt/number/integer.h"

// Handles. The handle for a fixnum, a short float, a character, nil or t is the value itself, with
// a bit flipped so that its tag is not 0. Any other handle holds the index of a slot, and the
// serial that the slot must have.
enum {
    BEL_HANDLE_FLIP = BEL_TAG_PAIR,
    BEL_HANDLE_KEPT = 8,
    BEL_HANDLE_INDEX_SHIFT = 4,
    BEL_HANDLE_SERIAL_SHIFT = 32
};

static inline bool bel_needs_no_slot(BelValue value) {
    return BEL_IS_FIXNUM(value) || BEL_IS_SHORT_FLOAT(value) || value == BEL_NIL ||
           value == BEL_T || BEL_IS_CHAR(value);
}

static inline BelHandle *bel_fill_handle(BelHost *host, BelHandleTable *table, size_t index,
                                         BelValue value) {
    if (++host->serial == 0)
        host->serial = 1;
    table->slots[index] = (BelHandleSlot){value, host->serial};
    return (BelHandle *)((BelValue)host->serial << BEL_HANDLE_SERIAL_SHIFT |
                         index << BEL_HANDLE_INDEX_SHIFT |
                         (table == &host->kept ? BEL_HANDLE_KEPT : 0));
}

// These give false or null, having recorded a failure, if memory is short.
bool bel_grow_handles(BelVM *vm, BelHandleTable *table);
void *bel_scoped_memory(BelVM *vm, size_t bytes);

static inline BelHandle *bel_add_handle(BelVM *vm, BelHandleTable *table, BelValue value) {
    if (table->count == table->capacity && !bel_grow_handles(vm, table))
        return NULL;
    return bel_fill_handle(&vm->host, table, table->count++, value);
}

// Makes a handle in the present scope. BEL_FAIL gives null.
static inline BelHandle *bel_handle(BelVM *vm, BelValue value) {
    if (bel_needs_no_slot(value))
        return (BelHandle *)(value ^ BEL_HANDLE_FLIP);
    return value == BEL_FAIL ? NULL : bel_add_handle(vm, &vm->host.locals, value);
}

// Null unless the handle has a slot and has not ended.
static inline BelHandleSlot *bel_handle_slot(BelVM *vm, const BelHandle *handle) {
    BelValue bits = (BelValue)handle;
    const BelHandleTable *table = bits & BEL_HANDLE_KEPT ? &vm->host.kept : &vm->host.locals;
    size_t index = (uint32_t)bits >> BEL_HANDLE_INDEX_SHIFT;
    bool live = !BEL_TAG(bits) && index < table->count &&
                table->slots[index].serial == bits >> BEL_HANDLE_SERIAL_SHIFT;
    return live ? &table->slots[index] : NULL;
}

// Records the use of a null or ended handle, and returns BEL_FAIL.
BelValue bel_refuse_handle(BelVM *vm, const BelHandle *handle);

// Returns BEL_FAIL, having recorded a failure, if the handle is not good.
static inline BelValue bel_handle_value(BelVM *vm, const BelHandle *handle) {
    if (BEL_TAG((BelValue)handle))
        return (BelValue)handle ^ BEL_HANDLE_FLIP;
    const BelHandleSlot *slot = bel_handle_slot(vm, handle);
    return slot ? slot->value : bel_refuse_handle(vm, handle);
}

static inline bool bel_handles_are_good(BelVM *vm, size_t count, BelHandle *const *handles) {
    for (size_t i = 0; i < count; i++)
        if (bel_handle_value(vm, handles[i]) == BEL_FAIL)
            return false;
    return true;
}

// For handles that are known to be good: the value of one, and a list of the values of several.
static inline BelValue bel_good_handle_value(const BelVM *vm, const BelHandle *handle) {
    BelValue bits = (BelValue)handle;
    if (BEL_TAG(bits))
        return bits ^ BEL_HANDLE_FLIP;
    const BelHandleTable *table = bits & BEL_HANDLE_KEPT ? &vm->host.kept : &vm->host.locals;
    return table->slots[(uint32_t)bits >> BEL_HANDLE_INDEX_SHIFT].value;
}

BelValue bel_handles_to_list(BelVM *vm, size_t count, BelHandle *const *handles);

void bel_free_scoped_memory(BelVM *vm);

static inline void bel_end_locals(BelVM *vm, size_t count) {
    vm->host.locals.count = count;
    if (vm->host.blocks)
        bel_free_scoped_memory(vm);
}

// Failures. Each of these functions records a failure and returns its status.

// For the outcome of a run, or for BEL_OUTCOME_ERROR when a native has failed.
BelStatus bel_record_outcome(BelVM *vm, BelOutcome outcome);
BelStatus bel_record_error(BelVM *vm, const char *name, const char *detail);
BelStatus bel_record_no_memory(BelVM *vm);

// Why the VM cannot be used now.
BelStatus bel_record_unusable(BelVM *vm);

static inline bool bel_is_usable(const BelVM *vm) {
    return !vm->host.busy && !vm->heap.broken;
}

// Makes the last failure the request of a native, and returns BEL_FAIL.
BelValue bel_pass_on_failure(BelVM *vm);

// Control passes between the host and the runtime through these two. Each side has its own mode for
// floats, and the host is free to change how GMP allocates.
static inline void bel_arrive_from_host(BelFloatMode *host_mode) {
    bel_set_standard_floats(host_mode);
}

static inline void bel_depart_to_host(BelVM *vm, const BelFloatMode *host_mode) {
    if (vm->numbers->scratch_is_used)
        bel_free_gmp_scratch(vm);
    bel_restore_floats(host_mode);
}

// As bel_try, for a caller that may be the host.
bool bel_try_for_host(BelVM *vm, void (*action)(BelVM *vm, void *context), void *context);

// The way in. An action follows the rules for natives, and may fail only with an error.
typedef BelValue BelAction(BelVM *vm, const BelValue *operands, void *context);

enum { BEL_MAX_OPERANDS = 3 };

// Collects if that is due, and performs an action on the values of some handles. Returns its value,
// or BEL_FAIL with the failure recorded.
BelValue bel_attempt(BelVM *vm, BelAction *action, size_t count, BelHandle *const *operands,
                     void *context);

static inline BelStatus bel_status_of(const BelVM *vm, BelValue attempted) {
    return attempted == BEL_FAIL ? vm->host.failure.status : BEL_OK;
}

// For actions: these check the host's text, and may return BEL_FAIL.
BelValue bel_checked_string(BelVM *vm, const char *text, size_t length);
BelValue bel_checked_symbol(BelVM *vm, const char *name);

// Hands what Bel has printed to C's `stdout`, before the host can print anything after it.
void bel_share_output(BelVM *vm);

// The part of bel_vm_free that matters in a process that is about to end.
void bel_vm_finalize(BelVM *vm);

void bel_host_free(BelVM *vm);

#endif
