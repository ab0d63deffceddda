// What a VM holds for the C program that embeds it, and the values that stand for C's own things.
#ifndef BEL_HOST_H
#define BEL_HOST_H

#include "rt/core/buffer.h"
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

// A closure of the runtime's code that is not a native calls the host's C. Its free variables are
// a BEL_KIND_BYTES that says what to call, and a symbol.
enum { BEL_FREE_TARGET, BEL_FREE_NAME, BEL_HOST_FREE_COUNT };

// `size` is a whole number of words.
BelValue bel_host_closure(BelVM *vm, const BelCode *code, BelValue name, const void *target,
                          size_t size);

// The error of calling one with the wrong `count` of arguments, which is -1 for an improper list.
BelValue bel_fail_host_arity(BelVM *vm, BelValue closure, size_t arity, ptrdiff_t count);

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
