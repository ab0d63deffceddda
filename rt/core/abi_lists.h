// The part of the ABI that finds a position in a list. See abi.h.
#ifndef BEL_ABI_LISTS_H
#define BEL_ABI_LISTS_H

// Up to this position, walking is quicker than asking the index of rt/data/spine.c.
#define BEL_SHORT_WALK 16

// The pair at position `n` of a list of real pairs, or else nil. It never collects or fails.
BelValue bel_find_pair(BelVM *vm, BelValue n, BelValue list);

// The same, left in `r`.
#define BEL_NTH_PAIR(r, n, list) \
    do { \
        BelValue left = (n); \
        (r) = (list); \
        if (!BEL_IS_FIXNUM(left) || left - 8 >= BEL_FIX(BEL_SHORT_WALK)) { \
            (r) = bel_find_pair(vm, left, r); \
            break; \
        } \
        while (BEL_IS_CONS(r) && (left -= 8)) \
            (r) = BEL_CDR(r); \
        if (!BEL_IS_CONS(r)) \
            (r) = BEL_NIL; \
    } while (0)

#endif
