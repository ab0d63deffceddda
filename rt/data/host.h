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

// Defines the entries of such a code, `call` with 1 to 4 after its name. Each gives `call` an
// array.
#define BEL_HOST_ENTRIES(call) \
    static BelValue call##1(BelVM * vm, BelValue * sp, BelValue self, BelValue a) { \
        return call(vm, sp, self, 1, &a); \
    } \
    static BelValue call##2(BelVM * vm, BelValue * sp, BelValue self, BelValue a, BelValue b) { \
        return call(vm, sp, self, 2, (BelValue[]){a, b}); \
    } \
    static BelValue call##3(BelVM * vm, BelValue * sp, BelValue self, BelValue a, BelValue b, \
                            BelValue c) { \
        return call(vm, sp, self, 3, (BelValue[]){a, b, c}); \
    } \
    static BelValue call##4(BelVM * vm, BelValue * sp, BelValue self, BelValue a, BelValue b, \
                            BelValue c, BelValue d) { \
        return call(vm, sp, self, 4, (BelValue[]){a, b, c, d}); \
    }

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
