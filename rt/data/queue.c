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

// PAIR is the backing pair, or nil while the run is unwalked. Until then FRONT has an item. SLACK
// is BACK_FOR_FRONT times the length of FRONT, less that of BACK.
enum { RUN_PAIR, RUN_FRONT, RUN_BACK, RUN_SLACK, RUN_FIELDS };

enum {
    SHORT_QUEUE = 4,   // so few items are kept in a plain list
    COPIED_ITEMS = 32, // a walk copies this many at a time
    BACK_FOR_FRONT = 4
};

typedef struct Run {
    BelValue front, back;
    BelInt slack;
} Run;

static inline Run run_of(BelValue object) {
    const BelValue *fields = bel_fields(object);
    return (Run){fields[RUN_FRONT], fields[RUN_BACK], BEL_UNFIX(fields[RUN_SLACK])};
}

// Puts all the items in front.
static Run rotate(BelVM *vm, Run run) {
    BelListBuilder front = BEL_LIST_BUILDER;
    BelValue rest = BEL_NIL;
    BelInt count = 0;
    for (; run.front != BEL_NIL; run.front = BEL_CDR(run.front), count++)
        bel_list_add(vm, &front, BEL_CAR(run.front));
    for (; run.back != BEL_NIL; run.back = BEL_CDR(run.back), count++)
        rest = bel_cons(vm, BEL_CAR(run.back), rest);
    return (Run){bel_list_finish(&front, rest), BEL_NIL, BACK_FOR_FRONT * count};
}

// Gives nil if there are no items. The run that a queue is given has a front that is long for its
// back. So a program that walks an earlier one pays for reversing the back only if it walks far.
static inline BelValue make_run(BelVM *vm, Run run, bool is_for_queue) {
    if (run.back != BEL_NIL && (run.front == BEL_NIL || (is_for_queue && run.slack < 0)))
        run = rotate(vm, run);
    if (run.front == BEL_NIL)
        return BEL_NIL;
    BelValue object = bel_object(vm, BEL_KIND_QUEUE, RUN_FIELDS);
    BelValue *fields = bel_fields(object);
    fields[RUN_PAIR] = BEL_NIL;
    fields[RUN_FRONT] = run.front;
    fields[RUN_BACK] = run.back;
    fields[RUN_SLACK] = BEL_FIX(run.slack);
    return object;
}

static inline bool is_unwalked(BelValue v) {
    return BEL_IS_OBJECT(v) && bel_kind(v) == BEL_KIND_QUEUE && bel_fields(v)[RUN_PAIR] == BEL_NIL;
}

// Copies the first items of an unwalked run, and leaves the rest as another. Returns the copy. For
// `deq` it copies one, since the next `enq` would have to copy any more back.
static inline BelValue walk_run(BelVM *vm, BelValue object, bool is_for_queue) {
    Run run = run_of(object);
    BelListBuilder copy = BEL_LIST_BUILDER;
    for (int left = is_for_queue ? 1 : COPIED_ITEMS; left > 0 && run.front != BEL_NIL; left--) {
        bel_list_add(vm, &copy, BEL_CAR(run.front));
        run.front = BEL_CDR(run.front);
        run.slack -= BACK_FOR_FRONT;
    }
    BelValue list = bel_list_finish(&copy, make_run(vm, run, is_for_queue));
    BelValue *fields = bel_fields(object);
    bel_store(vm, &fields[RUN_PAIR], list);
    fields[RUN_FRONT] = fields[RUN_BACK] = BEL_NIL;
    return list;
}

BelValue bel_items_first(BelValue items) {
    return BEL_CAR(bel_fields(items)[is_unwalked(items) ? RUN_FRONT : RUN_PAIR]);
}

BelValue bel_items_pair(BelVM *vm, BelValue items) {
    return is_unwalked(items) ? walk_run(vm, items, false) : bel_fields(items)[RUN_PAIR];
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
    if (items == BEL_NIL && count < SHORT_QUEUE)
        return bel_list_finish(&seen, bel_cons(vm, item, BEL_NIL));
    Run run = items == BEL_NIL ? (Run){BEL_NIL, BEL_NIL, 0} : run_of(items);
    run.front = bel_list_finish(&seen, run.front);
    run.back = bel_cons(vm, item, run.back);
    run.slack += BACK_FOR_FRONT * (BelInt)count - 1;
    return make_run(vm, run, true);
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
    if (is_unwalked(items))
        items = walk_run(vm, items, true);
    BelValue item = items == BEL_NIL ? BEL_NIL : bel_car(vm, items);
    return set_items(vm, queue, items == BEL_NIL ? BEL_NIL : bel_cdr(vm, items), item);
}
