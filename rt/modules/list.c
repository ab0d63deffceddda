// The natives of stdlib/modules/list.bel.
#include "rt/data/pair.h"
#include "rt/import/standard.h"

// A compact array is measured without being opened.
static BelValue length(BelVM *vm, BelValue array) {
    if (bel_has_kind(array, BEL_KIND_ARRAY))
        return BEL_FIX(bel_size(array) - 1);
    ptrdiff_t count = bel_is_lit(vm, array, BEL_SYM(ARR)) ? bel_list_length(vm, array) : -1;
    return count < 0 ? bel_fail(vm, "mistype", "this needs an array", array) : BEL_FIX(count - 2);
}

BEL_MODULE_NATIVES(list, BEL_IS_LIST_NATIVE, BEL_MODULE_NATIVE("%length", length, 1));
