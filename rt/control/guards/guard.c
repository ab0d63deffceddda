#include "rt/control/guards/guard.h"

#include "rt/control/dynamic.h"
#include "rt/core/native.h"
#include "rt/data/closure.h"
#include "rt/data/compact/table.h"
#include "rt/data/container.h"
#include "rt/data/equal.h"
#include "rt/data/pair.h"
#include "rt/gc/heap.h"
#include "rt/number/floating.h"
#include "rt/number/number.h"

bool bel_can_snapshot(BelValue pair) {
    if (bel_has_kind(pair, BEL_KIND_OWNED))
        return BEL_IS_CLOSURE(bel_fields(pair)[BEL_OWNED_OWNER]) ||
               bel_is_owned_by(pair, BEL_SYM(DO));
    return BEL_IS_CONS(pair) || BEL_IS_CLOSURE(pair) || bel_is_native_table(pair) ||
           (bel_has_kind(pair, BEL_KIND_TAIL) &&
            bel_is_native_table(bel_fields(pair)[BEL_TAIL_OWNER])) ||
           bel_has_kind(pair, BEL_KIND_ENTRIES) || bel_has_kind(pair, BEL_KIND_QUEUE) ||
           bel_has_kind(pair, BEL_KIND_SLICE);
}

static bool is_same_number(BelVM *vm, BelValue a, BelValue b) {
    return bel_is_native_number(a) && bel_is_native_number(b) &&
           bel_is_float(a) == bel_is_float(b) && bel_same(vm, a, b);
}

// Watches the pairs that it compares, and sets `young` if one is too young for that.
static bool matches(BelVM *vm, BelValue value, BelValue snapshot, bool *young) {
    for (BelValue pending = BEL_LIST(vm, bel_cons(vm, value, snapshot)); pending != BEL_NIL;) {
        value = BEL_CAR(BEL_CAR(pending));
        snapshot = BEL_CDR(BEL_CAR(pending));
        pending = BEL_CDR(pending);
        if (value == snapshot || is_same_number(vm, value, snapshot))
            continue;
        bool is_seen = bel_has_kind(snapshot, BEL_KIND_VECTOR);
        if (is_seen ? value != bel_fields(snapshot)[BEL_SEEN_PAIR]
                    : !BEL_IS_CONS(snapshot) || !bel_can_snapshot(value))
            return false;
        const BelValue *halves = is_seen ? &bel_fields(snapshot)[BEL_SEEN_CAR] : &BEL_CAR(snapshot);
        BelValue pair = bel_backing_pair(vm, value);
        *young |= pair != BEL_NIL && !bel_watch_constant(vm, pair);
        pending = bel_cons(vm, bel_cons(vm, bel_cdr(vm, value), halves[1]), pending);
        pending = bel_cons(vm, bel_cons(vm, bel_car(vm, value), halves[0]), pending);
    }
    return true;
}

BelValue bel_constant_epoch(BelVM *vm) {
    return vm->core.constant_epoch;
}

BelValue bel_hook_epoch(BelVM *vm) {
    return vm->core.hook_epoch;
}

BelValue bel_redefinitions_are(BelVM *vm, BelValue count) {
    return bel_truth(vm->core.redefinitions == count);
}

BelValue bel_note_own_entry(BelVM *vm) {
    vm->globals.own_entries += BEL_FIX(1);
    return BEL_NIL;
}

// Returns false if some pair is too young for that.
static bool watch_entries(BelVM *vm, BelValue list) {
    bool watched = true;
    for (ptrdiff_t left = bel_list_length(vm, list); left > 0 && BEL_IS_CONS(list); left--) {
        watched &= bel_watch_constant(vm, list);
        watched &= !BEL_IS_CONS(BEL_CAR(list)) || bel_watch_constant(vm, BEL_CAR(list));
        list = BEL_CDR(list);
    }
    return watched;
}

BelValue bel_own_entries(BelVM *vm) {
    for (BelValue hook = BEL_SYM(VIRFNS); hook <= BEL_SYM(TEMPLATES); hook += BEL_FIX(1)) {
        const BelGlobal *global = &bel_variable(vm, hook)->global;
        if (global->binding || (BEL_IS_CONS(global->value) && !watch_entries(vm, global->value)))
            bel_note_own_entry(vm);
    }
    return vm->globals.own_entries;
}

BelValue bel_hand_over(BelVM *vm, BelValue call, BelValue expansion) {
    vm->roots[BEL_ROOT_EXPANSION] = bel_cons(vm, call, expansion);
    return BEL_NIL;
}

BelValue bel_guard_holds(BelVM *vm, BelValue guard) {
    if (BEL_IS_CONS(guard) && BEL_CDR(guard) == BEL_NIL)
        return bel_truth(!bel_binding(vm, BEL_CAR(guard)));
    BelValue *fields[BEL_GUARD_SIZE];
    for (int i = 0; i < BEL_GUARD_SIZE; i++, guard = BEL_CDR(guard)) {
        if (BEL_UNLIKELY(!BEL_IS_CONS(guard)))
            return BEL_NIL;
        fields[i] = &BEL_CAR(guard);
    }
    BelValue subject = *fields[BEL_GUARD_SUBJECT];
    BelValue value = BEL_IS_SYMBOL(subject) ? bel_global_value(vm, subject) : subject;
    BelValue epoch = vm->core.constant_epoch;
    if (value == *fields[BEL_GUARD_VALUE] && epoch == *fields[BEL_GUARD_EPOCH])
        return *fields[BEL_GUARD_ANSWER];
    if (value == BEL_UNBOUND)
        return BEL_NIL;
    bool young = false;
    BelValue answer = bel_truth(matches(vm, value, *fields[BEL_GUARD_SNAPSHOT], &young));
    if (!young) {
        bel_store(vm, fields[BEL_GUARD_VALUE], value);
        *fields[BEL_GUARD_EPOCH] = epoch;
        *fields[BEL_GUARD_ANSWER] = answer;
        *fields[BEL_GUARD_HELD] = answer == BEL_NIL ? BEL_NIL : epoch;
    } else if (answer != BEL_NIL) {
        bel_heap_request_minor(vm);
    }
    return answer;
}
