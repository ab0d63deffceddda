// The list operations that C does in fewer passes than Bel can.
#include "rt/data/lists.h"

#include "rt/core/native.h"

BelValue bel_append_two(BelVM *vm, BelValue xs, BelValue ys) {
    BelListBuilder copy = BEL_LIST_BUILDER;
    BelValue rest = xs;
    for (; BEL_IS_PAIR(rest); rest = bel_cdr(vm, rest))
        bel_list_add(vm, &copy, bel_car(vm, rest));
    if (rest != BEL_NIL)
        return bel_fail(vm, "car-on-atom", "only a list that ends in nil can be copied", xs);
    return bel_list_finish(&copy, ys);
}

BelValue bel_nth_pair(BelVM *vm, BelValue n, BelValue list) {
    (void)vm;
    BelValue pair;
    BEL_NTH_PAIR(pair, n, list);
    return pair;
}

BelValue bel_pair_at(BelVM *vm, BelValue list, BelInt position) {
    enum { LONGEST_WALK = 1 << 24 };
    if (position > LONGEST_WALK)
        return BEL_NIL;
    for (; position > 1 && BEL_IS_PAIR(list); position--)
        list = bel_cdr(vm, list);
    return position == 1 && BEL_IS_PAIR(list) ? list : BEL_NIL;
}
