#include "rt/core/text_order.h"

#include "rt/core/buffer.h"
#include "rt/core/native.h"
#include "rt/core/symbol.h"

#include <string.h>

// False for a circular list too. The marker moves up at each power of two, so a cycle meets it.
static bool is_string(BelVM *vm, BelValue list) {
    BelValue marker = BEL_NIL;
    for (size_t count = 1; BEL_IS_PAIR(list); count++) {
        if (list == marker || !BEL_IS_CHAR(bel_car(vm, list)))
            return false;
        if ((count & (count - 1)) == 0)
            marker = list;
        list = bel_cdr(vm, list);
    }
    return list == BEL_NIL;
}

// As `list<`, which returns `y` itself when `x` is empty.
static BelValue string_less(BelVM *vm, BelValue x, BelValue y) {
    if (x == BEL_NIL)
        return y;
    for (; x != BEL_NIL && y != BEL_NIL; x = bel_cdr(vm, x), y = bel_cdr(vm, y)) {
        uint32_t left = bel_char_code(bel_car(vm, x));
        uint32_t right = bel_char_code(bel_car(vm, y));
        if (left != right)
            return bel_truth(left < right);
    }
    return bel_truth(y != BEL_NIL);
}

// UTF-8 sorts by byte as its characters do by code point.
static BelValue symbol_less(BelVM *vm, BelValue x, BelValue y) {
    const BelSymbol *left = bel_symbol(vm, x);
    const BelSymbol *right = bel_symbol(vm, y);
    if (left->length == 0)
        return bel_string(vm, right->name, right->length);
    bool shorter = left->length < right->length;
    int order = memcmp(left->name, right->name, shorter ? left->length : right->length);
    return bel_truth(order == 0 ? shorter : order < 0);
}

BelValue bel_text_less(BelVM *vm, BelValue x, BelValue y) {
    if (BEL_IS_SYMBOL(x) && BEL_IS_SYMBOL(y))
        return symbol_less(vm, x, y);
    if (BEL_IS_CHAR(x) && BEL_IS_CHAR(y))
        return bel_truth(bel_char_code(x) < bel_char_code(y));
    if (is_string(vm, x) && is_string(vm, y))
        return string_less(vm, x, y);
    return bel_fail(vm, "incomparable", "comparison needs two objects of one ordered kind",
                    BEL_LIST(vm, x, y));
}
