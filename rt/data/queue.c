// Queues.
//
// In Bel `enq` copies the list of items. Here the items are in a private chain that grows at its
// end, and the queue's car is a BEL_KIND_QUEUE: a run of that chain, standing for a copy that is
// made only as it is walked. Runs never change, so neither does a list that a program holds.
#include "rt/data/queue.h"

#include "rt/core/native.h"

// PAIR is the backing pair, or nil while the run is unwalked.
enum { RUN_PAIR, RUN_FIRST, RUN_LAST, RUN_FIELDS };

enum {
    SHORT_QUEUE = 4,  // so few items are kept in a plain list
    COPIED_ITEMS = 32 // a walk copies this many at a time
};

static BelValue make_run(BelVM *vm, BelValue first, BelValue last) {
    BelValue run = bel_object(vm, BEL_KIND_QUEUE, RUN_FIELDS);
    bel_fields(run)[RUN_PAIR] = BEL_NIL;
    bel_fields(run)[RUN_FIRST] = first;
    bel_fields(run)[RUN_LAST] = last;
    return run;
}

static bool is_unwalked(BelValue v) {
    return bel_has_kind(v, BEL_KIND_QUEUE) && bel_fields(v)[RUN_PAIR] == BEL_NIL;
}

// Copies up to `count` items of an unwalked run, and leaves the rest as another.
static void walk_run(BelVM *vm, BelValue run, int count) {
    BelValue *fields = bel_fields(run);
    BelValue link = fields[RUN_FIRST], last = fields[RUN_LAST];
    BelListBuilder copy = BEL_LIST_BUILDER;
    bel_list_add(vm, &copy, BEL_CAR(link));
    while (link != last && --count > 0) {
        link = BEL_CDR(link);
        bel_list_add(vm, &copy, BEL_CAR(link));
    }
    BelValue rest = link == last ? BEL_NIL : make_run(vm, BEL_CDR(link), last);
    bel_store(vm, &fields[RUN_PAIR], bel_list_finish(&copy, rest));
    fields[RUN_FIRST] = fields[RUN_LAST] = BEL_NIL;
}

BelValue bel_items_first(BelValue items) {
    return BEL_CAR(bel_fields(items)[is_unwalked(items) ? RUN_FIRST : RUN_PAIR]);
}

BelValue bel_items_pair(BelVM *vm, BelValue items) {
    if (is_unwalked(items))
        walk_run(vm, items, COPIED_ITEMS);
    return bel_fields(items)[RUN_PAIR];
}

// Whether `v` is a run whose chain can grow without another list seeing it.
static bool is_extensible(BelValue v) {
    return is_unwalked(v) && BEL_CDR(bel_fields(v)[RUN_LAST]) == BEL_NIL;
}

// A list of `items` and then `item`, or BEL_MISSING if `items` is dotted or circular. It copies
// only the pairs that a program has seen.
static BelValue extend(BelVM *vm, BelValue items, BelValue item) {
    BelListBuilder chain = BEL_LIST_BUILDER;
    BelValue landmark = BEL_NIL;
    size_t count = 0;
    for (; items != BEL_NIL && !is_extensible(items); items = bel_cdr(vm, items)) {
        if (!BEL_IS_PAIR(items) || items == landmark)
            return BEL_MISSING;
        if ((count & (count + 1)) == 0)
            landmark = items;
        bel_list_add(vm, &chain, bel_car(vm, items));
        count++;
    }
    BelValue last = bel_cons(vm, item, BEL_NIL);
    if (items == BEL_NIL) {
        BelValue list = bel_list_finish(&chain, last);
        return count < SHORT_QUEUE ? list : make_run(vm, list, last);
    }
    const BelValue *run = bel_fields(items);
    bel_store(vm, &BEL_CDR(run[RUN_LAST]), last);
    return make_run(vm, bel_list_finish(&chain, run[RUN_FIRST]), last);
}

static BelValue not_a_queue(BelVM *vm, BelValue v) {
    const char *error = v == BEL_NIL ? "xar-on-atom" : "car-on-atom";
    return bel_fail(vm, error, "a queue must be a list that holds a list of items", v);
}

BelValue bel_enqueue(BelVM *vm, BelValue item, BelValue queue) {
    BelValue items = BEL_IS_PAIR(queue) ? extend(vm, bel_car(vm, queue), item) : BEL_MISSING;
    if (items == BEL_MISSING)
        return not_a_queue(vm, queue);
    return bel_xar(vm, queue, items) == BEL_FAIL ? BEL_FAIL : queue;
}

BelValue bel_dequeue(BelVM *vm, BelValue queue) {
    BelValue items = bel_car(vm, queue);
    if (!BEL_IS_PAIR(queue) || (!BEL_IS_PAIR(items) && items != BEL_NIL))
        return not_a_queue(vm, queue);
    // Copying more would make the next `enq` copy it back.
    if (is_unwalked(items))
        walk_run(vm, items, 1);
    BelValue item = bel_car(vm, items);
    return bel_xar(vm, queue, bel_cdr(vm, items)) == BEL_FAIL ? BEL_FAIL : item;
}
