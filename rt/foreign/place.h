// Places in C's memory, and the paths of fields and indexes that lead to them.
//
// The functions that return a value follow the rules for natives. `user` names the Bel function
// that is being served, for messages.
#ifndef BEL_FOREIGN_PLACE_H
#define BEL_FOREIGN_PLACE_H

#include "rt/foreign/pointer.h"

typedef struct BelCPlace {
    BelCType *type;
    char *address;
    size_t room; // from there to the end of the array that it is in, or else its own size
    BelRegion *region;
    BelValue pointer;  // that it is reached from with no other between, or nil
    const char *field; // the last one on the path, or null
} BelCPlace;

// Follows the first `count` keys of a path. If `may_end` the last index may be one past the end.
// Returns false with an error requested.
bool bel_c_locate(BelVM *vm, const char *user, BelValue pointer, BelValue path, size_t count,
                  bool may_end, BelCPlace *place);

// The region for a pointer to a place to share, so that it hears when that is freed; or null.
BelRegion *bel_c_place_region(const BelCPlace *place);

BelValue bel_c_get(const BelCPlace *place);
BelValue bel_c_put(const BelCPlace *place, BelValue value);

// Stores a list's elements, or a string's bytes, in an array of `place->type`, and zeroes the rest.
BelValue bel_c_fill(const BelCPlace *place, BelValue items);

// A pointer to `count` zeroed values, which the collector owns.
BelValue bel_c_new(BelCType *type, size_t count);

// Requests the error for a type whose size is needed, and is not known.
BelValue bel_c_refuse_incomplete(const BelCType *type);

#endif
