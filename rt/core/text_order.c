#include "rt/core/text_order.h"

#include "rt/core/buffer.h"
#include "rt/core/native.h"
#include "rt/core/text.h"

#include <string.h>

// UTF-8 sorts by byte as its characters do by code point.
static bool bytes_less(const char *left, size_t left_length, const char *right,
                       size_t right_length) {
    bool shorter = left_length < right_length;
    int order = memcmp(left, right, shorter ? left_length : right_length);
    return order == 0 ? shorter : order < 0;
}

// As `list<`, which returns `y` itself when `x` is empty.
static BelValue string_less(BelVM *vm, BelValue x, BelValue y) {
    if (x == BEL_NIL)
        return y;
    BelElements xs = BEL_ELEMENTS(x), ys = BEL_ELEMENTS(y);
    for (;;) {
        BelValue left = bel_next_element(vm, &xs), right = bel_next_element(vm, &ys);
        if (left == BEL_MISSING || right == BEL_MISSING)
            return bel_truth(right != BEL_MISSING);
        if (left != right)
            return bel_truth(left < right);
    }
}

static BelValue symbol_less(BelVM *vm, BelValue x, BelValue y) {
    const BelSymbol *left = bel_symbol(vm, x);
    const BelSymbol *right = bel_symbol(vm, y);
    if (left->length == 0)
        return bel_string(vm, right->name, right->length);
    return bel_truth(bytes_less(left->name, left->length, right->name, right->length));
}

static bool starts_with_char(BelValue v) {
    return BEL_IS_CONS(v) && BEL_IS_CHAR(BEL_CAR(v));
}

// Both are walked at once, so that waiting for one's pairs hides the wait for the other's.
static BelValue short_strings_less(BelValue x, BelValue y) {
    enum { LONGEST = 256 };
    BelInt order = 0;
    int left = LONGEST;
    for (; left > 0 && starts_with_char(x) && starts_with_char(y); left--) {
        order = order ? order : (BelInt)(BEL_CAR(x) - BEL_CAR(y));
        x = BEL_CDR(x);
        y = BEL_CDR(y);
    }
    BelValue rest = x == BEL_NIL ? y : x;
    bool has_ended = x == BEL_NIL || y == BEL_NIL;
    for (; left > 0 && starts_with_char(rest); left--)
        rest = BEL_CDR(rest);
    if (!has_ended || rest != BEL_NIL)
        return BEL_MISSING;
    return bel_truth(order ? order < 0 : y != BEL_NIL);
}

BelValue bel_text_less(BelVM *vm, BelValue x, BelValue y) {
    BelText a, b;
    if (BEL_IS_PACKED(x) && bel_find_text(vm, x, &a) && bel_find_text(vm, y, &b))
        return bel_truth(bytes_less(a.bytes, a.length, b.bytes, b.length));
    BelValue is_less = starts_with_char(x) ? short_strings_less(x, y) : BEL_MISSING;
    if (is_less != BEL_MISSING)
        return is_less;
    if (BEL_IS_SYMBOL(x) && BEL_IS_SYMBOL(y))
        return symbol_less(vm, x, y);
    if (BEL_IS_CHAR(x) && BEL_IS_CHAR(y))
        return bel_truth(bel_char_code(x) < bel_char_code(y));
    if (bel_is_string(vm, x) && bel_is_string(vm, y))
        return string_less(vm, x, y);
    return bel_fail(vm, "incomparable", "comparison needs two objects of one ordered kind",
                    BEL_LIST(vm, x, y));
}
