// Everything that Bel calls a pair, seen as one; and what follows from a change to such a pair.
#include "rt/control/continuation.h"
#include "rt/control/global.h"
#include "rt/control/guards/guard.h"
#include "rt/core/native.h"
#include "rt/data/closure.h"
#include "rt/data/container.h"
#include "rt/data/pair.h"
#include "rt/data/spine.h"
#include "rt/gc/space.h"
#include "rt/number/number.h"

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
        return BEL_LIST(vm, BEL_SYM(CONT), BEL_SEGMENT(pair)->serial);
    return bel_container_half(vm, pair, BEL_SYM(D));
}

static void note_closure_edit(BelVM *vm, BelValue closure) {
    if (bel_closure_is_edited(closure))
        return;
    bel_closure_changed(vm, closure);
    bel_review_holders(vm, closure);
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
        note_closure_edit(vm, owner);
    else if (owner == BEL_SYM(GLOBE) || owning_variable(pair))
        bel_globe_edited(vm);
    else if (field == BEL_OWNED_CAR)
        bel_fields(pair)[BEL_OWNED_OWNER] = BEL_NIL;
    return value;
}

// Whether this may be one of the three pairs of a compiled macro, (lit mac expander).
static inline bool may_be_in_macro(BelValue pair) {
    if (BEL_CAR(pair) == BEL_SYM(LIT) && BEL_IS_CONS(BEL_CDR(pair)))
        pair = BEL_CDR(pair);
    if (BEL_CAR(pair) == BEL_SYM(MAC) && BEL_IS_CONS(BEL_CDR(pair)))
        pair = BEL_CDR(pair);
    return BEL_IS_CLOSURE(BEL_CAR(pair)) && BEL_CODE(BEL_CAR(pair))->is_expander;
}

__attribute__((noinline)) static void write_special_pair(BelVM *vm, BelValue pair, BelValue *slot,
                                                         BelValue value) {
    unsigned watch = bel_end_watch(vm, pair, slot);
    if (watch & BEL_WATCH_CONSTANT)
        bel_note_constant_change(vm);
    if (watch & BEL_WATCH_SPINE && slot == &BEL_CDR(pair))
        bel_spine_cut(vm, pair);
    // The list of one of the program's tables may have been made since the fence.
    if (vm->refused_effects && (bel_is_older(pair, vm->heap.fence) ||
                                (watch & BEL_WATCH_CONSTANT && vm->heap.fence.chunk))) {
        if (watch & BEL_WATCH_CONSTANT)
            bel_watch_constant(vm, pair);
        vm->effect_attempted = true;
        return;
    }
    if (BEL_UNLIKELY(may_be_in_macro(pair)))
        bel_note_macro_edit(vm, pair);
    bel_store(vm, slot, value);
}

void bel_write_old_pair(BelVM *vm, BelValue pair, BelValue *slot, BelValue value) {
    unsigned watch = bel_watch_at(pair, slot);
    if ((slot == &BEL_CAR(pair) ? watch & ~BEL_WATCH_SPINE : watch) || vm->refused_effects ||
        may_be_in_macro(pair))
        write_special_pair(vm, pair, slot, value);
    else if (bel_is_young(vm, value))
        bel_remember(vm, slot, value);
    else
        *slot = value;
}

// A variable that has held a young value since the last collection is remembered already.
void bel_write_old_cell(BelVM *vm, BelValue cell, BelValue value) {
    if (bel_is_young_pointer(vm, BEL_CDR(cell)) && !BEL_MAY_BE_WATCHED(cell) &&
        !vm->refused_effects)
        BEL_CDR(cell) = value;
    else
        bel_write_old_pair(vm, cell, &BEL_CDR(cell), value);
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
