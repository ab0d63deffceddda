// Queues.
//
// In Bel `enq` copies the list of items. Here the queue's car is a BEL_KIND_QUEUE, a run, which
// stands for a copy that is made only as it is walked. Its items are in two private lists, one from
// the front and one from the back. Runs never change, so neither does a list that a program holds.
//
// One chain that grew at its end would be simpler. But once a link of it was old, the collector
// would promote every later link and its item, however soon they had left the queue.
#include "rt/data/queue.h"

#include "rt/core/native.h"

// PAIR is the backing pair, or nil while the run is unwalked. Until then FRONT has an item.
enum { RUN_PAIR, RUN_FRONT, RUN_BACK, RUN_FIELDS };

enum {
    SHORT_QUEUE = 4,  // so few items are kept in a plain list
    COPIED_ITEMS = 32 // a walk copies this many at a time
};

// Gives nil if there are no items.
static inline BelValue make_run(BelVM *vm, BelValue front, BelValue back) {
    if (front == BEL_NIL)
        for (; back != BEL_NIL; back = BEL_CDR(back))
            front = bel_cons(vm, BEL_CAR(back), front);
    if (front == BEL_NIL)
        return BEL_NIL;
    BelValue run = bel_object(vm, BEL_KIND_QUEUE, RUN_FIELDS);
    bel_fields(run)[RUN_PAIR] = BEL_NIL;
    bel_fields(run)[RUN_FRONT] = front;
    bel_fields(run)[RUN_BACK] = back;
    return run;
}

static inline bool is_unwalked(BelValue v) {
    return BEL_IS_OBJECT(v) && bel_kind(v) == BEL_KIND_QUEUE && bel_fields(v)[RUN_PAIR] == BEL_NIL;
}

// Copies up to `count` items of an unwalked run, and leaves the rest as another. Returns the copy.
static inline BelValue walk_run(BelVM *vm, BelValue run, int count) {
    BelValue *fields = bel_fields(run);
    BelValue front = fields[RUN_FRONT];
    BelListBuilder copy = BEL_LIST_BUILDER;
    do {
        bel_list_add(vm, &copy, BEL_CAR(front));
        front = BEL_CDR(front);
    } while (front != BEL_NIL && --count > 0);
    BelValue list = bel_list_finish(&copy, make_run(vm, front, fields[RUN_BACK]));
    bel_store(vm, &fields[RUN_PAIR], list);
    fields[RUN_FRONT] = fields[RUN_BACK] = BEL_NIL;
    return list;
}

BelValue bel_items_first(BelValue items) {
    return BEL_CAR(bel_fields(items)[is_unwalked(items) ? RUN_FRONT : RUN_PAIR]);
}

BelValue bel_items_pair(BelVM *vm, BelValue items) {
    return is_unwalked(items) ? walk_run(vm, items, COPIED_ITEMS) : bel_fields(items)[RUN_PAIR];
}

// A list of `items` and then `item`, or BEL_MISSING if `items` is dotted or circular. It copies
// only the pairs that a program has seen.
static BelValue extend(BelVM *vm, BelValue items, BelValue item) {
    BelListBuilder seen = BEL_LIST_BUILDER;
    BelValue landmark = BEL_NIL;
    size_t count = 0;
    for (; items != BEL_NIL && !is_unwalked(items); items = bel_cdr(vm, items)) {
        if (!BEL_IS_PAIR(items) || items == landmark)
            return BEL_MISSING;
        if ((count & (count + 1)) == 0)
            landmark = items;
        bel_list_add(vm, &seen, bel_car(vm, items));
        count++;
    }
    if (items == BEL_NIL) {
        BelValue list = bel_list_finish(&seen, bel_cons(vm, item, BEL_NIL));
        return count < SHORT_QUEUE ? list : make_run(vm, list, BEL_NIL);
    }
    const BelValue *run = bel_fields(items);
    return make_run(vm, bel_list_finish(&seen, run[RUN_FRONT]), bel_cons(vm, item, run[RUN_BACK]));
}

// Returns `result`, or BEL_FAIL.
static inline BelValue set_items(BelVM *vm, BelValue queue, BelValue items, BelValue result) {
    if (!BEL_IS_CONS(queue))
        return bel_xar(vm, queue, items) == BEL_FAIL ? BEL_FAIL : result;
    BEL_STORE_HALF(queue, BEL_CAR(queue), items);
    return result;
}

static BelValue not_a_queue(BelVM *vm, BelValue v) {
    const char *error = v == BEL_NIL ? "xar-on-atom" : "car-on-atom";
    return bel_fail(vm, error, "a queue must be a list that holds a list of items", v);
}

BelValue bel_enqueue(BelVM *vm, BelValue item, BelValue queue) {
    BelValue items = BEL_IS_PAIR(queue) ? extend(vm, bel_car(vm, queue), item) : BEL_MISSING;
    if (items == BEL_MISSING)
        return not_a_queue(vm, queue);
    return set_items(vm, queue, items, queue);
}

BelValue bel_dequeue(BelVM *vm, BelValue queue) {
    BelValue items = bel_car(vm, queue);
    if (!BEL_IS_PAIR(queue) || (!BEL_IS_PAIR(items) && items != BEL_NIL))
        return not_a_queue(vm, queue);
    // Copying more would make the next `enq` copy it back.
    if (is_unwalked(items))
        items = walk_run(vm, items, 1);
    BelValue item = items == BEL_NIL ? BEL_NIL : bel_car(vm, items);
    return set_items(vm, queue, items == BEL_NIL ? BEL_NIL : bel_cdr(vm, items), item);
}
