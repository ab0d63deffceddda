// The heap verifier. Under stress it runs around every collection.
#ifndef BEL_VERIFY_H
#define BEL_VERIFY_H

#include "rt/core/value.h"

typedef enum BelVerification {
    BEL_VERIFY_ROOTS,    // before a collection: the stack and the VM's roots
    BEL_VERIFY_PROMOTED, // after one: those, and what is new in the old space
    BEL_VERIFY_ALL       // after one: everything
} BelVerification;

// Returns a phrase for the first fault, or null. After a collection it also fills the emptied
// nursery with a mark, so that a stale pointer or an unset field shows up as a fault later.
const char *bel_find_heap_fault(BelVM *vm, const BelValue *sp, BelVerification scope);

// The same, but a fault breaks the VM and ends the run.
void bel_verify_heap(BelVM *vm, const BelValue *sp, BelVerification scope);

#endif
