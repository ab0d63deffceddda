#include "rt/data/compact/compact.h"

#include "rt/data/compact/array.h"
#include "rt/data/compact/table.h"
#include "rt/gc/heap.h"

BelValue *bel_tail_of(BelVM *vm, BelValue owner) {
    if (bel_fields(owner)[0] == BEL_NIL) {
        BelValue tail = bel_object(vm, BEL_KIND_TAIL, BEL_TAIL_FIELDS);
        BelValue *fields = bel_fields(tail);
        for (int i = 0; i < BEL_TAIL_FIELDS; i++)
            fields[i] = BEL_NIL;
        fields[BEL_TAIL_OWNER] = owner;
        fields[BEL_TAIL_FAILURES] = BEL_FIX(0);
        bel_store(vm, &bel_fields(owner)[0], tail);
    }
    return bel_tail_fields(owner);
}

// The heap's fence would take a new pair for the macro's own. A watch marks it as the program's.
static BelValue make_pair(BelVM *vm, const BelOpening *opening, BelValue car, BelValue cdr) {
    BelValue pair = bel_cons(vm, car, cdr);
    if (opening->is_foreign)
        bel_watch_constant(vm, pair);
    return pair;
}

BelValue bel_opening_pair(BelVM *vm, BelOpening *opening, BelValue car, BelValue cdr) {
    BelValue survivor = opening->survivors ? *--opening->survivors : 0;
    opening->count++;
    return survivor ? survivor : make_pair(vm, opening, car, cdr);
}

void bel_set_patience(BelValue owner, size_t count) {
    enum { USES_OF_AN_ITEM = 4, LEAST_USES = 32, MOST_DOUBLINGS = 20 };
    BelValue *tail = bel_tail_fields(owner);
    BelInt failures = BEL_UNFIX(tail[BEL_TAIL_FAILURES]);
    tail[BEL_TAIL_PATIENCE] = BEL_FIX((USES_OF_AN_ITEM * count + LEAST_USES)
                                      << (failures < MOST_DOUBLINGS ? failures : MOST_DOUBLINGS));
}

void bel_set_open(BelVM *vm, BelValue owner, BelOpening *opening, BelValue items) {
    BelValue *tail = bel_tail_of(vm, owner);
    BelValue rest = make_pair(vm, opening, bel_compact_tag(owner), items);
    BelValue head = make_pair(vm, opening, BEL_SYM(LIT), bel_fields(owner)[0]);
    bel_store(vm, &tail[BEL_TAIL_PAIR], rest);
    bel_store(vm, &tail[BEL_TAIL_HEAD], head);
    bel_set_patience(owner, opening->count);
    bel_set_kind(owner,
                 bel_kind(owner) == BEL_KIND_ARRAY ? BEL_KIND_OPEN_ARRAY : BEL_KIND_OPEN_TABLE);
}

void bel_open_with(BelVM *vm, BelValue owner, BelOpening *opening) {
    if (bel_kind(owner) == BEL_KIND_ARRAY)
        bel_array_open(vm, owner, opening);
    else
        bel_table_open(vm, owner, opening);
}

// A macro's own tables are made open. Its arrays can be told from the program's only when the
// program has not started.
BelValue *bel_open_compact(BelVM *vm, BelValue owner) {
    if (bel_is_compact(owner)) {
        bool is_foreign =
            vm->heap.pinned && (vm->tier.suspended || bel_kind(owner) == BEL_KIND_RECORD);
        bel_open_with(vm, owner, &(BelOpening){.is_foreign = is_foreign});
    }
    return bel_tail_fields(owner);
}
