// The part of the ABI that finds a position in a list. See abi.h.
#ifndef BEL_ABI_LISTS_H
#define BEL_ABI_LISTS_H

// Leaves in `r` the pair at position `n` of a list of real pairs, or else nil.
#define BEL_NTH_PAIR(r, n, list) \
    do { \
        BelValue left = (n); \
        (r) = BEL_IS_FIXNUM(left) && left - 8 < BEL_FIX(1 << 24) ? (list) : BEL_NIL; \
        while (BEL_IS_CONS(r) && (left -= 8)) \
            (r) = BEL_CDR(r); \
        if (!BEL_IS_CONS(r)) \
            (r) = BEL_NIL; \
    } while (0)

#endif
