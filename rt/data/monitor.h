// A monitor tells an index whether the pairs that it was made from may have changed.
//
// The heap watches old pairs. It cannot watch young ones, so the monitor keeps a copy of their
// halves, and compares it at each check until they have been promoted.
#ifndef BEL_MONITOR_H
#define BEL_MONITOR_H

#include "rt/core/vm.h"
#include "rt/data/container.h"
#include "rt/gc/heap.h"

// The fields of a monitor, which is a BEL_KIND_VECTOR.
enum { BEL_MONITOR_GROUP, BEL_MONITOR_EPOCH, BEL_MONITOR_YOUNG, BEL_MONITOR_FIELDS };

// What to watch: the given halves of a pair in the owner's list, or the key of a table's entry.
typedef enum BelConcern {
    BEL_CONCERN_KEY = BEL_WATCH_CAR,
    BEL_CONCERN_LINK = BEL_WATCH_CDR,
    BEL_CONCERN_BOTH = BEL_WATCH_CAR | BEL_WATCH_CDR
} BelConcern;

BelValue bel_monitor_new(BelVM *vm);

// Forgets all pairs and all changes.
void bel_monitor_reset(BelVM *vm, BelValue monitor);

// Adds a real pair.
void bel_monitor_add(BelVM *vm, BelValue monitor, BelValue pair, BelConcern concern);

bool bel_monitor_check_young(BelVM *vm, BelValue monitor);

static inline BelValue bel_monitor_epoch(const BelVM *vm, BelValue monitor) {
    unsigned group = (unsigned)BEL_UNFIX(bel_fields(monitor)[BEL_MONITOR_GROUP]);
    return BEL_FIX(bel_watch_epoch(vm, group) + bel_watch_epoch(vm, vm->containers->key_group));
}

// True if no pair has changed since it was added. False alarms happen, but seldom.
static inline bool bel_monitor_quiet(BelVM *vm, BelValue monitor) {
    const BelValue *fields = bel_fields(monitor);
    return fields[BEL_MONITOR_EPOCH] == bel_monitor_epoch(vm, monitor) &&
           (fields[BEL_MONITOR_YOUNG] == BEL_NIL || bel_monitor_check_young(vm, monitor));
}

#endif
