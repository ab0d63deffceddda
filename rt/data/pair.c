#include "rt/data/pair.h"

#include "rt/core/native.h"
#include "rt/core/vm.h"

BelValue bel_owned_pair(BelVM *vm, BelValue car, BelValue cdr, BelValue owner) {
    BelValue pair = bel_object(vm, BEL_KIND_OWNED, BEL_OWNED_SIZE);
    bel_fields(pair)[BEL_OWNED_CAR] = car;
    bel_fields(pair)[BEL_OWNED_CDR] = cdr;
    bel_fields(pair)[BEL_OWNED_OWNER] = owner;
    return pair;
}

BelValue bel_fail_inexact(BelVM *vm, const char *detail, BelValue culprit) {
    return bel_fail(vm, "needs--exact", detail, culprit);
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

bool bel_is_environment(BelVM *vm, BelValue environment) {
    BelValue seen = BEL_NIL;
    for (size_t count = 1; BEL_IS_PAIR(environment); count++) {
        if (environment == seen || !BEL_IS_PAIR(bel_car(vm, environment)))
            return false;
        if ((count & (count - 1)) == 0)
            seen = environment;
        environment = bel_cdr(vm, environment);
    }
    return environment == BEL_NIL;
}
