// The values that stand for C's own functions and objects.
#ifndef BEL_HOST_H
#define BEL_HOST_H

#include "rt/core/value.h"
#include "rt/include/bel.h"

// A closure of the runtime's code that is not a native calls the host's C. Its free variables are
// a BEL_KIND_BYTES that says what to call, and a symbol.
enum { BEL_FREE_TARGET, BEL_FREE_NAME, BEL_HOST_FREE_COUNT };

// `size` is a whole number of words.
BelValue bel_host_closure(BelVM *vm, const BelCode *code, BelValue name, const void *target,
                          size_t size);

// The first field of a BEL_KIND_HOST points to this.
typedef struct BelHostObject {
    const BelClass *kind;
    void *data;
} BelHostObject;

static inline BelHostObject *bel_host_object_of(BelValue object) {
    return (BelHostObject *)bel_fields(object)[0];
}

// If memory runs out this does not return, and `data` is not finalized.
BelValue bel_host_object(BelVM *vm, const BelClass *kind, void *data);

// Calls a finalizer of the host's, if it is not null, with the VM marked as busy.
void bel_host_finalize(BelVM *vm, BelFinalize *finalize, void *data);

#endif
