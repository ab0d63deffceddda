// Everything that Bel calls a pair, seen as one.
#include "rt/data/pair.h"

#include "rt/control/continuation.h"
#include "rt/control/guard.h"
#include "rt/core/native.h"
#include "rt/core/vm.h"
#include "rt/data/closure.h"
#include "rt/data/container.h"
#include "rt/number/number.h"

BelValue bel_owned_pair(BelVM *vm, BelValue car, BelValue cdr, BelValue owner) {
    BelValue pair = bel_object(vm, BEL_KIND_OWNED, BEL_OWNED_SIZE);
    bel_fields(pair)[BEL_OWNED_CAR] = car;
    bel_fields(pair)[BEL_OWNED_CDR] = cdr;
    bel_fields(pair)[BEL_OWNED_OWNER] = owner;
    return pair;
}

static BelVariable *owning_variable(BelValue pair) {
    BelValue owner = bel_fields(pair)[BEL_OWNED_OWNER];
    return BEL_IS_FIXNUM(owner) ? (BelVariable *)owner : NULL;
}

static bool is_numeric(BelValue v) {
    return bel_is_native_number(v) || bel_has_kind(v, BEL_KIND_UNARY);
}

static BelValue owned_half(BelVM *vm, BelValue pair, int field) {
    BEL_OBSERVE(vm, BEL_INPUT_CONTENTS, bel_fields(pair)[BEL_OWNED_OWNER]);
    return bel_fields(pair)[field];
}

BelValue bel_view_car(BelVM *vm, BelValue pair) {
    if (!BEL_IS_PAIR(pair))
        return BEL_NIL;
    if (BEL_IS_CONS(pair))
        return BEL_CAR(pair);
    if (BEL_IS_CLOSURE(pair))
        return bel_closure_is_edited(pair) ? bel_car(vm, bel_closure_list(vm, pair)) : BEL_SYM(LIT);
    if (is_numeric(pair))
        return bel_number_car(vm, pair);
    if (bel_kind(pair) == BEL_KIND_OWNED)
        return owned_half(vm, pair, BEL_OWNED_CAR);
    if (bel_kind(pair) == BEL_KIND_CONTINUATION)
        return BEL_SYM(LIT);
    return bel_container_half(vm, pair, BEL_SYM(A));
}

static BelValue owned_cdr(BelVM *vm, BelValue pair) {
    BelVariable *variable = owning_variable(pair);
    if (!variable)
        return owned_half(vm, pair, BEL_OWNED_CDR);
    BEL_OBSERVE(vm, BEL_INPUT_GLOBAL, variable->name);
    bel_variable_touch(vm, variable);
    return variable->global.value;
}

BelValue bel_view_cdr(BelVM *vm, BelValue pair) {
    if (!BEL_IS_PAIR(pair))
        return BEL_NIL;
    if (BEL_IS_CONS(pair))
        return BEL_CDR(pair);
    if (BEL_IS_CLOSURE(pair))
        return owned_cdr(vm, bel_closure_list(vm, pair));
    if (is_numeric(pair))
        return bel_number_cdr(vm, pair);
    if (bel_kind(pair) == BEL_KIND_OWNED)
        return owned_cdr(vm, pair);
    if (bel_kind(pair) == BEL_KIND_CONTINUATION)
        return BEL_LIST(vm, BEL_SYM(CONT), bel_fields(pair)[BEL_CONTINUATION_SERIAL]);
    return bel_container_half(vm, pair, BEL_SYM(D));
}

BelValue bel_fail_inexact(BelVM *vm, const char *detail, BelValue culprit) {
    return bel_fail(vm, "needs--exact", detail, culprit);
}

static BelValue set_owned_half(BelVM *vm, BelValue pair, int field, BelValue value) {
    BelValue owner = bel_fields(pair)[BEL_OWNED_OWNER];
    if (owner == BEL_SYM(SCOPE))
        return bel_fail_inexact(vm,
                                "without --exact, this late macro cannot assign a local variable",
                                bel_fields(pair)[BEL_OWNED_CAR]);
    if (field == BEL_OWNED_CDR && owning_variable(pair))
        return bel_variable_assign(vm, owning_variable(pair), value);
    if (!bel_permit(vm, BEL_EFFECT_STATE))
        return BEL_FAIL;
    bel_note_constant_change(vm);
    BelValue old = bel_fields(pair)[field];
    bel_store(vm, &bel_fields(pair)[field], value);
    // Compiled calls tell a function from a macro by its tag.
    if (BEL_IS_CLOSURE(owner) && bel_is_lit(vm, bel_closure_list(vm, owner), BEL_SYM(MAC))) {
        bel_store(vm, &bel_fields(pair)[field], old);
        return bel_fail_inexact(vm, "without --exact, a function cannot become a macro", value);
    }
    if (BEL_IS_CLOSURE(owner))
        bel_closure_changed(vm, owner);
    else if (owner == BEL_SYM(GLOBE) || owning_variable(pair))
        bel_globe_edited(vm);
    else if (field == BEL_OWNED_CAR)
        bel_fields(pair)[BEL_OWNED_OWNER] = BEL_NIL;
    return value;
}

static BelValue set_half(BelVM *vm, BelValue pair, BelValue half, BelValue value) {
    bool car = half == BEL_SYM(A);
    if (BEL_IS_CONS(pair)) {
        BelValue *slot = car ? &BEL_CAR(pair) : &BEL_CDR(pair);
        if (bel_is_young(vm, pair))
            *slot = value;
        else
            bel_write_old_pair(vm, pair, slot, value);
        return value;
    }
    if (!BEL_IS_PAIR(pair))
        return car ? bel_fail(vm, "xar-on-atom", "xar needs a pair", pair)
                   : bel_fail(vm, "xdr-on-atom", "xdr needs a pair", pair);
    if (BEL_IS_CLOSURE(pair))
        pair = bel_closure_list(vm, pair);
    if (is_numeric(pair) || bel_kind(pair) == BEL_KIND_CONTINUATION)
        return bel_fail(vm, "mistype", "numbers and continuations cannot be changed", pair);
    if (bel_kind(pair) == BEL_KIND_OWNED)
        return set_owned_half(vm, pair, car ? BEL_OWNED_CAR : BEL_OWNED_CDR, value);
    return bel_container_set_half(vm, pair, half, value);
}

BelValue bel_xar(BelVM *vm, BelValue pair, BelValue value) {
    return set_half(vm, pair, BEL_SYM(A), value);
}

BelValue bel_xdr(BelVM *vm, BelValue pair, BelValue value) {
    return set_half(vm, pair, BEL_SYM(D), value);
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
        length++;
        if ((length & (length - 1)) == 0)
            seen = list;
    }
    return list == BEL_NIL ? length : -1;
}

BelValue bel_element(BelVM *vm, BelValue list, size_t index) {
    while (index-- > 0)
        list = bel_cdr(vm, list);
    return bel_car(vm, list);
}

BelValue bel_body_expression(BelVM *vm, BelValue body) {
    if (bel_cdr(vm, body) == BEL_NIL)
        return bel_car(vm, body);
    return bel_owned_pair(vm, BEL_SYM(DO), body, BEL_SYM(DO));
}

bool bel_is_lit(BelVM *vm, BelValue v, BelValue tag) {
    return bel_car(vm, v) == BEL_SYM(LIT) && bel_element(vm, v, 1) == tag;
}

bool bel_is_string(BelVM *vm, BelValue v) {
    if (v != BEL_NIL && (!BEL_IS_CHAR(bel_car(vm, v)) || bel_list_length(vm, v) < 0))
        return false;
    for (; v != BEL_NIL; v = bel_cdr(vm, v))
        if (!BEL_IS_CHAR(bel_car(vm, v)))
            return false;
    return true;
}

bool bel_is_temp(BelVM *vm, BelValue variable) {
    return BEL_IS_CONS(variable) && BEL_CAR(variable) == vm->roots[BEL_ROOT_VMARK] &&
           BEL_CDR(variable) == BEL_SYM(HIDDEN);
}

BelValue bel_associate(BelVM *vm, BelValue key, BelValue list) {
    BelValue seen = BEL_NIL;
    for (size_t count = 1; BEL_IS_PAIR(list) && list != seen; count++) {
        BelValue entry = bel_car(vm, list);
        if (bel_car(vm, entry) == key && BEL_IS_PAIR(entry))
            return entry;
        if ((count & (count - 1)) == 0)
            seen = list;
        list = bel_cdr(vm, list);
    }
    return 0;
}
