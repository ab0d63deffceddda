// Numbers that are built by hand, as (lit num (sign n d) (sign n d)).
#ifndef BEL_NUMBER_LIST_H
#define BEL_NUMBER_LIST_H

#include "rt/number/number.h"

// One (sign n d) as it stands: it need not be in lowest terms, and `d` may be zero.
typedef struct BelHandBuiltPart {
    bool negative;
    BelValue top; // the lengths of n and d, as integers
    BelValue bottom;
    bool unary; // n and d hold nothing but `t`
} BelHandBuiltPart;

typedef struct BelHandBuiltNumber {
    BelHandBuiltPart real;
    BelHandBuiltPart imaginary;
} BelHandBuiltNumber;

// Returns false unless `v` is a number that is not native. It ends on circular lists too.
bool bel_number_from_list(BelVM *vm, BelValue v, BelHandBuiltNumber *number);

// Whether a part is `=` to (+ nil (t)).
static inline bool bel_is_plain_zero(BelHandBuiltPart part) {
    return !part.negative && part.top == BEL_FIX(0) && part.bottom == BEL_FIX(1) && part.unary;
}

#endif
