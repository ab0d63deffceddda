#include "rt/data/host.h"

#include "rt/core/vm.h"
#include "rt/data/closure.h"
#include "rt/gc/heap.h"

#include <stdlib.h>
#include <string.h>

// What an object counts as towards a collection, since its real size is not known.
enum { OBJECT_PRESSURE = 1 << 8 };

BelValue bel_host_closure(BelVM *vm, const BelCode *code, BelValue name, const void *target,
                          size_t size) {
    BelValue bytes = bel_object(vm, BEL_KIND_BYTES, size / sizeof(BelValue));
    memcpy(bel_fields(bytes), target, size);
    BelValue closure = bel_closure(vm, code);
    BEL_FREE(closure, BEL_FREE_TARGET) = bytes;
    BEL_FREE(closure, BEL_FREE_NAME) = name;
    return closure;
}

void bel_host_finalize(BelVM *vm, BelFinalize *finalize, void *data) {
    bool busy = vm->host.busy;
    vm->host.busy = true;
    if (finalize)
        finalize(data);
    vm->host.busy = busy;
}

static void finalize_object(BelVM *vm, void *record) {
    BelHostObject *object = record;
    if (object)
        bel_host_finalize(vm, object->kind->finalize, object->data);
    free(object);
}

// The record comes last, so that nothing can fail once there is something to finalize.
BelValue bel_host_object(BelVM *vm, const BelClass *kind, void *data) {
    BelValue object = bel_object(vm, BEL_KIND_HOST, 1);
    bel_fields(object)[0] = 0;
    bel_heap_finalize(vm, object, finalize_object, NULL);
    BelHostObject *record = bel_reallocate(vm, NULL, sizeof *record);
    *record = (BelHostObject){kind, data};
    bel_fields(object)[0] = (BelValue)record;
    vm->heap.finals[vm->heap.final_count - 1].data = record;
    bel_heap_pressure(vm, OBJECT_PRESSURE);
    return object;
}
