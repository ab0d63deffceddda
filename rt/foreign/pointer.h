// C's pointers as Bel values. One is a host object with more fields, and is never null: nil is.
#ifndef BEL_POINTER_H
#define BEL_POINTER_H

#include "rt/foreign/region.h"

#define BEL_UNKNOWN_ROOM SIZE_MAX

typedef struct BelPointer {
    BelCType *type; // the pointer's own, and not its target's
    char *address;
    size_t room;       // how many bytes may be used from there on
    BelRegion *region; // or null, while Bel has nothing to remember about C's memory
} BelPointer;

BelValue bel_pointer_value(BelVM *vm, BelPointer pointer);

// Returns false if the value is not a pointer.
bool bel_read_pointer(BelVM *vm, BelValue value, BelPointer *pointer);

// The same, but with an error requested for that, and for a pointer that has been freed. `user`
// names the function that needs it.
bool bel_use_pointer(BelVM *vm, BelValue value, const char *user, BelPointer *pointer);

// For an address that has come from C. If that is in a region of Bel's, the pointer shares it.
BelPointer bel_pointer_from_c(BelCType *type, void *address);

// A pointer to the start of some memory.
BelPointer bel_pointer_to_region(BelCType *target, BelRegion *region);

// The region of a pointer, which is made if there is none.
BelRegion *bel_pointer_region(BelVM *vm, BelValue value);

#endif
