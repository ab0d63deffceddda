// Arrays: `(lit arr . elements)`, indexed in constant time.
#ifndef BEL_ARRAY_H
#define BEL_ARRAY_H

#include "rt/data/compact/compact.h"

// See rt/data/compact/compact.h. An array that can close has noted its pairs.
void bel_array_open(BelVM *vm, BelValue array, BelOpening *opening);
bool bel_array_can_close(BelVM *vm, BelValue array);
void bel_array_close(BelVM *vm, BelValue array);

// The pair whose car is at `position` in anything but a BEL_KIND_ARRAY. Gives nil if there is
// none, or if `array` is not a proper `(lit arr ...)`.
BelValue bel_array_find(BelVM *vm, BelValue array, BelInt position);

// Finds an element of any value, without opening it. Returns false if it has no such element.
static inline bool bel_array_place(BelVM *vm, BelValue array, BelValue index, BelPlace *place) {
    if (!BEL_IS_FIXNUM(index) || BEL_UNFIX(index) < 1)
        return false;
    if (bel_has_kind(array, BEL_KIND_ARRAY)) {
        *place = (BelPlace){array, index};
        return (size_t)BEL_UNFIX(index) < bel_size(array);
    }
    *place = (BelPlace){bel_array_find(vm, array, BEL_UNFIX(index)), BEL_SYM(A)};
    return place->holder != BEL_NIL;
}

#endif
