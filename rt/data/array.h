// Arrays: `(lit arr . elements)`, indexed in constant time.
#ifndef BEL_ARRAY_H
#define BEL_ARRAY_H

#include "rt/data/container.h"

// The backing pair of a native array, which this unpacks.
BelValue bel_array_list(BelVM *vm, BelValue array);

// The pair whose car is element `index` of anything but a BEL_KIND_ARRAY. Gives nil if there is
// none, or if `array` is not a proper `(lit arr ...)`.
BelValue bel_array_find(BelVM *vm, BelValue array, BelInt index);

// Finds an element of any value, without unpacking it. Returns false if it has no such element.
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
