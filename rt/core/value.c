#include "rt/core/value.h"

#include "rt/core/text.h"

#include <stdlib.h>

void *bel_reallocate(BelVM *vm, void *memory, size_t bytes) {
    void *moved = realloc(memory, bytes ? bytes : 1);
    if (!moved)
        bel_out_of_memory(vm);
    return moved;
}

BelValue bel_list_of(BelVM *vm, size_t count, const BelValue *values) {
    BelValue list = BEL_NIL;
    while (count > 0)
        list = bel_cons(vm, values[--count], list);
    return list;
}

ptrdiff_t bel_list_length(BelVM *vm, BelValue list) {
    // Brent's test for cycles: look out for the pair seen at the last power of two.
    ptrdiff_t length = 0;
    BelValue seen = BEL_NIL;
    for (; BEL_IS_PAIR(list); list = bel_cdr(vm, list)) {
        if (list == seen)
            return -1;
        if (BEL_IS_SLICE(list))
            return length + (ptrdiff_t)bel_text_count(bel_slice_text(vm, list));
        length++;
        if ((length & (length - 1)) == 0)
            seen = list;
    }
    return list == BEL_NIL ? length : -1;
}
