// The list operations that C does more quickly than Bel can.
#include "rt/data/lists.h"

#include "rt/core/native.h"
#include "rt/core/text.h"
#include "rt/data/spine.h"
#include "rt/gc/space.h"

// Adds to `copy` the elements of up to `*left` real pairs, and returns what follows them. The new
// pairs are allocated in blocks, since a long copy may overflow the nursery.
static inline BelValue copy_real_pairs(BelVM *vm, BelListBuilder *copy, BelValue list,
                                       size_t *left) {
    enum { BLOCK_PAIRS = 128 };
    while (*left > 0 && BEL_IS_CONS(list)) {
        size_t words = 2 * (*left < BLOCK_PAIRS ? *left : BLOCK_PAIRS);
        BelValue *block = bel_allocate(vm, words), *next = block;
        do {
            bel_read_ahead(&BEL_CAR(list));
            next[0] = BEL_CAR(list);
            list = BEL_CDR(list);
            next[1] = (BelValue)(next + 2) | BEL_TAG_PAIR;
            next += 2;
        } while (next < block + words && BEL_IS_CONS(list));
        next[-1] = BEL_NIL;
        bel_give_back(vm, next, block + words);
        copy->head = bel_list_finish(copy, (BelValue)block | BEL_TAG_PAIR);
        copy->last = (BelValue)(next - 2) | BEL_TAG_PAIR;
        *left -= (size_t)(next - block) / 2;
    }
    return list;
}

__attribute__((noinline)) static BelValue append_any(BelVM *vm, BelValue xs, BelValue ys) {
    BelListBuilder copy = BEL_LIST_BUILDER;
    size_t left = SIZE_MAX;
    BelValue rest = copy_real_pairs(vm, &copy, xs, &left);
    for (; BEL_IS_PAIR(rest) && !BEL_IS_SLICE(rest); rest = bel_cdr(vm, rest))
        bel_list_add(vm, &copy, bel_car(vm, rest));
    if (BEL_IS_SLICE(rest))
        for (BelText text = bel_slice_text(vm, rest); text.length > 0;)
            bel_list_add(vm, &copy, bel_text_take(&text));
    else if (rest != BEL_NIL)
        return bel_fail(vm, "car-on-atom", "only a list that ends in nil can be copied", xs);
    return bel_list_finish(&copy, ys);
}

// A short list is copied to the free part of the nursery, which is claimed only if that works.
BelValue bel_append_two(BelVM *vm, BelValue xs, BelValue ys) {
    enum { SHORT_WORDS = 32 };
    BelValue *start = vm->core.hp, *next = start;
    BelValue rest = xs;
    if (xs == BEL_NIL)
        return ys;
    if (vm->core.heap_limit - start < SHORT_WORDS)
        return append_any(vm, xs, ys);
    for (; BEL_IS_CONS(rest) && next < start + SHORT_WORDS; rest = BEL_CDR(rest), next += 2) {
        next[0] = BEL_CAR(rest);
        next[1] = (BelValue)(next + 2) | BEL_TAG_PAIR;
    }
    if (rest != BEL_NIL)
        return append_any(vm, xs, ys);
    next[-1] = ys;
    vm->core.hp = next;
    return (BelValue)start | BEL_TAG_PAIR;
}

BelValue bel_first_of(BelVM *vm, BelValue n, BelValue list) {
    if (BEL_IS_PACKED(list))
        return bel_packed_cut(vm, list, BEL_FIX(0), n);
    BelListBuilder copy = BEL_LIST_BUILDER;
    size_t left = (size_t)BEL_UNFIX(n);
    if (!BEL_IS_FIXNUM(n) || left > bel_longest_spine(vm))
        return BEL_NIL;
    BelValue rest = copy_real_pairs(vm, &copy, list, &left);
    return left == 0 || rest == BEL_NIL ? copy.head : BEL_NIL;
}

BelValue bel_count_pairs(BelVM *vm, BelValue list) {
    size_t count = 0;
    for (; count < BEL_SHORT_WALK && BEL_IS_CONS(list); count++)
        list = BEL_CDR(list);
    if (BEL_IS_CONS(list)) {
        size_t most = bel_longest_spine(vm), left = most;
        list = bel_spine_follow(vm, list, &left);
        count += most - left;
    }
    if (BEL_IS_SLICE(list))
        return BEL_FIX(count + bel_text_count(bel_slice_text(vm, list)));
    // Field 0 of a compact array is no element, and its list has two pairs before those.
    if (BEL_IS_OBJECT(list) && bel_kind(list) == BEL_KIND_ARRAY)
        return BEL_FIX(count + bel_size(list) + 1);
    return list == BEL_NIL ? BEL_FIX(count) : BEL_NIL;
}

BelValue bel_nth_pair(BelVM *vm, BelValue n, BelValue list) {
    BelValue pair;
    BEL_NTH_PAIR(pair, n, list);
    return pair;
}

BelValue bel_pair_at(BelVM *vm, BelValue list, BelInt position) {
    enum { LONGEST_WALK = 1 << 24 };
    BelValue pair = bel_nth_pair(vm, BEL_FIX(position), list);
    if (pair != BEL_NIL || position > LONGEST_WALK)
        return pair;
    for (; position > 1 && BEL_IS_PAIR(list); position--)
        list = bel_cdr(vm, list);
    return position == 1 && BEL_IS_PAIR(list) ? list : BEL_NIL;
}
