// Numbers as lists: converts a native number to the list that it stands for, and such a list back.
#include "rt/number/number_list.h"

#include "rt/core/native.h"
#include "rt/core/symbol.h"
#include "rt/number/floating.h"

// Up to this length `%unary` makes real pairs, which a program may change.
enum { LONGEST_REAL_UNARY = 1 << 12 };

static BelValue virtual_unary(BelVM *vm, BelValue length) {
    if (length == BEL_FIX(0))
        return BEL_NIL;
    BelValue unary = bel_object(vm, BEL_KIND_UNARY, 1);
    bel_fields(unary)[0] = length;
    return unary;
}

static BelValue list_of_real(BelVM *vm, BelValue real) {
    BelValue exact = bel_exact(vm, real), top = bel_numerator(exact);
    return BEL_LIST(vm, bel_integer_is_negative(top) ? BEL_SYM(MINUS) : BEL_SYM(PLUS),
                    virtual_unary(vm, bel_integer_abs(vm, top)),
                    virtual_unary(vm, bel_denominator(exact)));
}

BelValue bel_number_car(BelVM *vm, BelValue number) {
    (void)vm;
    return bel_is_object_of(number, BEL_KIND_UNARY) ? BEL_T : BEL_SYM(LIT);
}

BelValue bel_number_cdr(BelVM *vm, BelValue number) {
    if (bel_is_object_of(number, BEL_KIND_UNARY))
        return virtual_unary(vm, bel_integer_subtract(vm, bel_unary_length(number), BEL_FIX(1)));
    return BEL_LIST(vm, BEL_SYM(NUM), list_of_real(vm, bel_real_part(number)),
                    list_of_real(vm, bel_imaginary_part(number)));
}

// The length of a proper list, or BEL_MISSING. Clears `*unary` if an element is not `t`.
static BelValue count(BelVM *vm, BelValue list, bool *unary) {
    BelValue milestone = BEL_NIL;
    size_t length = 0;
    while (BEL_IS_PAIR(list)) {
        if (bel_is_object_of(list, BEL_KIND_UNARY))
            return bel_integer_add(vm, bel_unary_length(list), BEL_FIX(length));
        if (list == milestone)
            return BEL_MISSING;
        // Brent's test for a cycle: the milestone moves at each power of two.
        if ((length & (length - 1)) == 0)
            milestone = list;
        if (bel_car(vm, list) != BEL_T)
            *unary = false;
        list = bel_cdr(vm, list);
        length++;
    }
    return list == BEL_NIL ? BEL_FIX(length) : BEL_MISSING;
}

// Returns false unless the list has exactly `length` elements.
static bool unpack(BelVM *vm, BelValue list, size_t length, BelValue *elements) {
    for (size_t i = 0; i < length; i++) {
        if (!BEL_IS_PAIR(list))
            return false;
        elements[i] = bel_car(vm, list);
        list = bel_cdr(vm, list);
    }
    return list == BEL_NIL;
}

static bool part_from_list(BelVM *vm, BelValue list, BelHandBuiltPart *part) {
    BelValue elements[3];
    if (!unpack(vm, list, 3, elements) ||
        (elements[0] != BEL_SYM(PLUS) && elements[0] != BEL_SYM(MINUS)))
        return false;
    part->negative = elements[0] == BEL_SYM(MINUS);
    part->unary = true;
    part->top = count(vm, elements[1], &part->unary);
    part->bottom = count(vm, elements[2], &part->unary);
    return part->top != BEL_MISSING && part->bottom != BEL_MISSING;
}

bool bel_number_from_list(BelVM *vm, BelValue v, BelHandBuiltNumber *number) {
    // Closures, tables and arrays are not numbers, and looking inside one would build its list.
    if (!(BEL_IS_CONS(v) || bel_is_object_of(v, BEL_KIND_OWNED)) || bel_car(vm, v) != BEL_SYM(LIT))
        return false;
    BelValue rest = bel_cdr(vm, v), parts[2];
    return bel_car(vm, rest) == BEL_SYM(NUM) && unpack(vm, bel_cdr(vm, rest), 2, parts) &&
           part_from_list(vm, parts[0], &number->real) &&
           part_from_list(vm, parts[1], &number->imaginary);
}

// BEL_MISSING for a zero denominator.
static BelValue part_value(BelVM *vm, BelHandBuiltPart part) {
    if (part.bottom == BEL_FIX(0))
        return BEL_MISSING;
    BelValue top = part.negative ? bel_integer_subtract(vm, BEL_FIX(0), part.top) : part.top;
    return bel_rational_divide(vm, top, part.bottom);
}

// The same, but BEL_MISSING too unless the part is just as the reader would have made it.
static BelValue canonical_part_value(BelVM *vm, BelHandBuiltPart part) {
    BelValue value = part_value(vm, part);
    bool canonical = value != BEL_MISSING && part.unary &&
                     bel_integer_compare(bel_denominator(value), part.bottom) == 0 &&
                     !(part.negative && value == BEL_FIX(0));
    return canonical ? value : BEL_MISSING;
}

static BelValue make_native(BelVM *vm, BelValue v, BelValue (*convert)(BelVM *, BelHandBuiltPart)) {
    BelHandBuiltNumber number;
    if (!bel_number_from_list(vm, v, &number))
        return BEL_MISSING;
    BelValue real = convert(vm, number.real), imaginary = convert(vm, number.imaginary);
    if (real == BEL_MISSING || imaginary == BEL_MISSING)
        return BEL_MISSING;
    return bel_complex(vm, real, imaginary);
}

BelValue bel_number_value(BelVM *vm, BelValue v) {
    return bel_is_native_number(v) ? v : make_native(vm, v, part_value);
}

BelValue bel_number_canonical(BelVM *vm, BelValue v) {
    return bel_is_native_number(v) ? v : make_native(vm, v, canonical_part_value);
}

BelValue bel_is_number(BelVM *vm, BelValue x) {
    BelHandBuiltNumber number;
    return bel_truth(bel_is_native_number(x) || bel_number_from_list(vm, x, &number));
}

BelValue bel_is_real(BelVM *vm, BelValue x) {
    if (bel_is_native_number(x))
        return bel_truth(!bel_is_object_of(x, BEL_KIND_COMPLEX));
    BelHandBuiltNumber number;
    return bel_truth(bel_number_from_list(vm, x, &number) && bel_is_plain_zero(number.imaginary));
}

BelValue bel_is_int(BelVM *vm, BelValue x) {
    if (bel_is_float(x))
        return bel_truth(floor(bel_float_value(x)) == bel_float_value(x));
    if (bel_is_native_number(x))
        return bel_truth(BEL_IS_FIXNUM(x) || bel_is_object_of(x, BEL_KIND_BIGNUM));
    BelHandBuiltNumber number;
    return bel_truth(bel_number_from_list(vm, x, &number) && bel_is_plain_zero(number.imaginary) &&
                     number.real.bottom == BEL_FIX(1));
}

BelValue bel_unary(BelVM *vm, BelValue n) {
    if (!(BEL_IS_FIXNUM(n) || bel_is_object_of(n, BEL_KIND_BIGNUM)) || bel_integer_is_negative(n))
        return bel_fail(vm, "mistype", "only a whole number has a unary form", n);
    if (!BEL_IS_FIXNUM(n) || BEL_UNFIX(n) > LONGEST_REAL_UNARY)
        return virtual_unary(vm, n);
    BelValue list = BEL_NIL;
    for (BelInt i = BEL_UNFIX(n); i > 0; i--)
        list = bel_cons(vm, BEL_T, list);
    return list;
}

BelValue bel_unary_count(BelVM *vm, BelValue list) {
    bool unary = true;
    BelValue length = count(vm, list, &unary);
    if (length == BEL_MISSING)
        return bel_fail(vm, "mistype", "a unary integer is a proper list", list);
    return length;
}
