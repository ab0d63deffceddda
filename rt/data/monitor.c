// Monitors: copies of young pairs, and watches on old ones.
#include "rt/data/monitor.h"

// The copy of a young pair, in a chain.
enum { COPY_NEXT, COPY_PAIR, COPY_CONCERN, COPY_CAR, COPY_CDR, COPY_FIELDS };

// A program that only reads never fills the nursery, and would compare the same copies for ever.
// This many comparisons cost more than the collection that ends them.
enum { YOUNG_CHECK_LIMIT = 1 << 15 };

BelValue bel_monitor_new(BelVM *vm) {
    unsigned group = bel_watch_group(vm);
    if (group == vm->containers->key_group)
        group = bel_watch_group(vm);
    BelValue monitor = bel_object(vm, BEL_KIND_VECTOR, BEL_MONITOR_FIELDS);
    bel_fields(monitor)[BEL_MONITOR_GROUP] = BEL_FIX(group);
    bel_monitor_reset(vm, monitor);
    return monitor;
}

void bel_monitor_reset(BelVM *vm, BelValue monitor) {
    bel_fields(monitor)[BEL_MONITOR_EPOCH] = bel_monitor_epoch(vm, monitor);
    bel_fields(monitor)[BEL_MONITOR_YOUNG] = BEL_NIL;
}

static bool watch(BelVM *vm, BelValue monitor, BelValue pair, BelConcern concern) {
    if (bel_is_young(vm, pair))
        return false;
    unsigned own = (unsigned)BEL_UNFIX(bel_fields(monitor)[BEL_MONITOR_GROUP]);
    unsigned group = concern == BEL_CONCERN_KEY ? vm->containers->key_group : own;
    return bel_watch(vm, pair, group, concern);
}

void bel_monitor_add(BelVM *vm, BelValue monitor, BelValue pair, BelConcern concern) {
    if (watch(vm, monitor, pair, concern))
        return;
    BelValue *young = &bel_fields(monitor)[BEL_MONITOR_YOUNG];
    BelValue copy = bel_object(vm, BEL_KIND_VECTOR, COPY_FIELDS);
    BelValue *fields = bel_fields(copy);
    fields[COPY_NEXT] = *young;
    fields[COPY_PAIR] = pair;
    fields[COPY_CONCERN] = BEL_FIX(concern);
    fields[COPY_CAR] = concern & BEL_WATCH_CAR ? BEL_CAR(pair) : BEL_NIL;
    fields[COPY_CDR] = concern & BEL_WATCH_CDR ? BEL_CDR(pair) : BEL_NIL;
    bel_store(vm, young, copy);
}

bool bel_monitor_check_young(BelVM *vm, BelValue monitor) {
    size_t checks = vm->containers->young_checks;
    for (BelValue *link = &bel_fields(monitor)[BEL_MONITOR_YOUNG]; *link != BEL_NIL; checks++) {
        BelValue *copy = bel_fields(*link);
        BelValue pair = copy[COPY_PAIR];
        BelConcern concern = (BelConcern)BEL_UNFIX(copy[COPY_CONCERN]);
        if ((concern & BEL_WATCH_CAR && BEL_CAR(pair) != copy[COPY_CAR]) ||
            (concern & BEL_WATCH_CDR && BEL_CDR(pair) != copy[COPY_CDR]))
            return false;
        if (watch(vm, monitor, pair, concern))
            bel_store(vm, link, copy[COPY_NEXT]);
        else
            link = &copy[COPY_NEXT];
    }
    if (checks > YOUNG_CHECK_LIMIT) {
        bel_heap_request_minor(vm);
        checks = 0;
    }
    vm->containers->young_checks = checks;
    return true;
}
