// Handles, and the memory that lasts as long as they do.
#include "rt/embed/embed.h"

#include <stdlib.h>

enum { MOST_SLOTS = 1 << (BEL_HANDLE_SERIAL_SHIFT - BEL_HANDLE_INDEX_SHIFT) };

// It is freed when its local slot ends.
typedef struct BelScopedBlock {
    struct BelScopedBlock *next;
    size_t slot;
    max_align_t bytes[];
} BelScopedBlock;

bool bel_grow_handles(BelVM *vm, BelHandleTable *table) {
    size_t capacity = table->capacity ? 2 * table->capacity : 64;
    BelHandleSlot *slots =
        capacity <= MOST_SLOTS ? realloc(table->slots, capacity * sizeof *slots) : NULL;
    if (!slots) {
        bel_record_no_memory(vm);
        return false;
    }
    table->slots = slots;
    table->capacity = capacity;
    return true;
}

BelValue bel_refuse_handle(BelVM *vm, const BelHandle *handle) {
    if (handle)
        bel_record_error(vm, "bad-handle", "this handle has ended, or belongs to another VM");
    else if (vm->host.failure.status == BEL_OK)
        bel_record_error(vm, "bad-handle", "this handle is null");
    return BEL_FAIL;
}

BelValue bel_handles_to_list(BelVM *vm, size_t count, BelHandle *const *handles) {
    BelValue list = BEL_NIL;
    while (count > 0)
        list = bel_cons(vm, bel_good_handle_value(vm, handles[--count]), list);
    return list;
}

void *bel_scoped_memory(BelVM *vm, size_t bytes) {
    BelHost *host = &vm->host;
    if (!bel_add_handle(vm, &host->locals, BEL_NIL))
        return NULL;
    BelScopedBlock *block = malloc(sizeof *block + bytes);
    if (!block) {
        bel_record_no_memory(vm);
        return NULL;
    }
    block->next = host->blocks;
    block->slot = host->locals.count - 1;
    host->blocks = block;
    return block->bytes;
}

void bel_free_scoped_memory(BelVM *vm) {
    BelHost *host = &vm->host;
    while (host->blocks && host->blocks->slot >= host->locals.count) {
        BelScopedBlock *block = host->blocks;
        host->blocks = block->next;
        free(block);
    }
}

size_t bel_scope_begin(BelVM *vm) {
    return vm->host.locals.count;
}

void bel_scope_end(BelVM *vm, size_t scope) {
    if (scope < vm->host.scope_floor)
        scope = vm->host.scope_floor;
    if (scope < vm->host.locals.count && !vm->host.busy)
        bel_end_locals(vm, scope);
}

BelHandle *bel_keep(BelVM *vm, BelHandle *handle) {
    BelHost *host = &vm->host;
    BelValue value = bel_handle_value(vm, handle);
    if (value == BEL_FAIL || bel_needs_no_slot(value))
        return bel_handle(vm, value);
    if (host->first_free == 0)
        return bel_add_handle(vm, &host->kept, value);
    size_t index = host->first_free - 1;
    host->first_free = (size_t)BEL_UNFIX(host->kept.slots[index].value);
    return bel_fill_handle(host, &host->kept, index, value);
}

void bel_release(BelVM *vm, BelHandle *kept) {
    BelHost *host = &vm->host;
    BelHandleSlot *slot = (BelValue)kept & BEL_HANDLE_KEPT ? bel_handle_slot(vm, kept) : NULL;
    if (!slot)
        return;
    *slot = (BelHandleSlot){BEL_FIX(host->first_free), 0};
    host->first_free = (size_t)(slot - host->kept.slots) + 1;
}

void bel_host_free(BelVM *vm) {
    bel_end_locals(vm, 0);
    free(vm->host.locals.slots);
    free(vm->host.kept.slots);
    bel_buffer_free(&vm->host.failure.message);
    bel_buffer_free(&vm->host.failure.backtrace);
}
