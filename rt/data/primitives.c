// The natives of natives/core.def that are about pairs, symbols and functions.
#include "rt/core/native.h"
#include "rt/core/vm.h"
#include "rt/data/closure.h"
#include "rt/data/pair.h"
#include "rt/number/number.h"

BelValue bel_prim_id(BelVM *vm, BelValue a, BelValue b) {
    if (BEL_IS_PAIR(a) && BEL_IS_PAIR(b))
        BEL_OBSERVE(vm, BEL_INPUT_IDENTITY, bel_cons(vm, a, b));
    return bel_truth(a == b);
}

BelValue bel_prim_join(BelVM *vm, BelValue car, BelValue cdr) {
    return bel_cons(vm, car, cdr);
}

BelValue bel_prim_car(BelVM *vm, BelValue v) {
    if (!BEL_IS_PAIR(v) && v != BEL_NIL)
        return bel_fail(vm, "car-on-atom", "car needs a pair or nil", v);
    return bel_car(vm, v);
}

BelValue bel_prim_cdr(BelVM *vm, BelValue v) {
    if (!BEL_IS_PAIR(v) && v != BEL_NIL)
        return bel_fail(vm, "cdr-on-atom", "cdr needs a pair or nil", v);
    return bel_cdr(vm, v);
}

BelValue bel_prim_xar(BelVM *vm, BelValue pair, BelValue value) {
    return bel_xar(vm, pair, value);
}

BelValue bel_prim_xdr(BelVM *vm, BelValue pair, BelValue value) {
    return bel_xdr(vm, pair, value);
}

BelValue bel_prim_type(BelVM *vm, BelValue v) {
    if (bel_has_kind(v, BEL_KIND_HOST))
        return bel_symbol_named(vm, "host");
    return BEL_IS_PAIR(v)     ? BEL_SYM(PAIR)
           : BEL_IS_SYMBOL(v) ? BEL_SYM(SYMBOL)
           : BEL_IS_CHAR(v)   ? BEL_SYM(CHAR)
                              : BEL_SYM(STREAM);
}

BelValue bel_is_pair(BelVM *vm, BelValue v) {
    (void)vm;
    return bel_truth(BEL_IS_PAIR(v));
}

BelValue bel_is_symbol(BelVM *vm, BelValue v) {
    (void)vm;
    return bel_truth(BEL_IS_SYMBOL(v));
}

BelValue bel_is_char(BelVM *vm, BelValue v) {
    (void)vm;
    return bel_truth(BEL_IS_CHAR(v));
}

BelValue bel_capture_mark(BelVM *vm) {
    return vm->core.captures;
}

BelValue bel_unreverse(BelVM *vm, BelValue reversed, BelValue tail, BelValue mark) {
    if (mark != vm->core.captures) {
        for (; BEL_IS_CONS(reversed); reversed = BEL_CDR(reversed))
            tail = bel_cons(vm, BEL_CAR(reversed), tail);
        return tail;
    }
    if (!BEL_IS_CONS(reversed))
        return tail;
    // The tail goes on last. A circular list would lead back to its start, and on into the tail.
    BelValue last = reversed, turned = BEL_NIL;
    while (BEL_IS_CONS(reversed)) {
        BelValue next = BEL_CDR(reversed);
        if (bel_is_young(vm, reversed))
            BEL_CDR(reversed) = turned;
        else
            bel_store(vm, &BEL_CDR(reversed), turned);
        turned = reversed;
        reversed = next;
    }
    if (tail != BEL_NIL)
        bel_store(vm, &BEL_CDR(last), tail);
    return turned;
}

BelValue bel_make_temp(BelVM *vm) {
    return bel_cons(vm, vm->roots[BEL_ROOT_VMARK], BEL_SYM(HIDDEN));
}

BelValue bel_make_body(BelVM *vm, BelValue expressions) {
    return bel_body_expression(vm, expressions);
}

BelValue bel_is_body(BelVM *vm, BelValue x) {
    (void)vm;
    return bel_truth(bel_is_owned_by(x, BEL_SYM(DO)));
}

BelValue bel_hook_touched(BelVM *vm, BelValue hook) {
    return bel_truth(BEL_IS_SYMBOL(hook) && bel_is_touched(vm, hook));
}

BelValue bel_library_lookup(BelVM *vm, BelValue name) {
    const BelVariable *variable = BEL_IS_SYMBOL(name) ? bel_symbol(vm, name)->variable : NULL;
    if (!variable || variable->global.library == BEL_UNBOUND)
        return BEL_NIL;
    return BEL_LIST(vm, variable->global.library);
}

BelValue bel_function_kind(BelVM *vm, BelValue v) {
    if (BEL_IS_CLOSURE(v) && !bel_closure_is_edited(v))
        return BEL_CODE(v)->module ? BEL_SYM(CLO) : BEL_SYM(PRIM);
    bool is_list = BEL_IS_CONS(v) || BEL_IS_CLOSURE(v) || bel_has_kind(v, BEL_KIND_OWNED);
    if (!is_list || bel_car(vm, v) != BEL_SYM(LIT))
        return BEL_NIL;
    BelValue tag = bel_element(vm, v, 1);
    return tag == BEL_SYM(CLO) || tag == BEL_SYM(PRIM) ? tag : BEL_NIL;
}

BelValue bel_is_continuation(BelVM *vm, BelValue v) {
    (void)vm;
    return bel_truth(bel_has_kind(v, BEL_KIND_CONTINUATION));
}
