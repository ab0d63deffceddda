// What a VM holds for the C program that embeds it, and the values that stand for C's own things.
#ifndef BEL_HOST_H
#define BEL_HOST_H

#include "rt/buffer.h"
#include "rt/include/bel.h"

typedef struct BelHandleSlot {
    BelValue value;  // in a free slot, the next free index plus one, as a fixnum
    uint32_t serial; // 0 if it is free
} BelHandleSlot;

typedef struct BelHandleTable {
    BelHandleSlot *slots;
    size_t count, capacity;
} BelHandleTable;

// The last failure. Its values are in BEL_ROOT_FAILURE and the two roots after it.
typedef struct BelFailure {
    BelStatus status;
    size_t count;
    const char *detail;
    bool passed_on; // a host function has returned it to Bel
    BelBuffer message;
    BelBuffer backtrace;
} BelFailure;

typedef struct BelHost {
    BelHandleTable locals; // a stack
    BelHandleTable kept;
    size_t first_free;             // kept slot, plus one
    size_t scope_floor;            // the locals below here are not the running host function's
    uint32_t serial;               // of the newest handle
    struct BelScopedBlock *blocks; // newest first
    struct BelHostCall *call;      // the innermost call from C
    BelValue call_count;
    int64_t steps; // for each outermost call, or negative
    bool busy;     // a finalizer or a stream's callback is running
    BelFailure failure;
} BelHost;

void bel_host_free(BelVM *vm);

// The symbol that names a host function.
BelValue bel_host_function_name(BelValue closure);

// The one field of a BEL_KIND_HOST points to this.
typedef struct BelHostObject {
    const BelClass *kind;
    void *data;
} BelHostObject;

static inline BelHostObject *bel_host_object_of(BelValue object) {
    return (BelHostObject *)bel_fields(object)[0];
}

// If memory runs out this does not return, and `data` is not finalized.
BelValue bel_host_object(BelVM *vm, const BelClass *kind, void *data);

#endif
