// Tables, arrays and queues against plain C models, under random edits and collections.
#include "rt/core/native.h"
#include "rt/core/vm.h"
#include "rt/data/compact/open_table.h"
#include "rt/data/compact/table.h"
#include "rt/data/container.h"
#include "rt/data/equal.h"
#include "rt/gc/heap.h"
#include "rt/number/number.h"
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>

enum { SEEDS = 40, STEPS = 4000, MOST_ITEMS = 400 };

typedef struct Item {
    int key, value;
} Item;

typedef struct Model {
    Item items[MOST_ITEMS];
    int count;
} Model;

// The subject, and a list got from it earlier, are the halves of a pair that the VM keeps.
typedef struct Trial {
    BelVM *vm;
    uint64_t random;
    Model now, earlier;
} Trial;

static void begin(Trial *trial, int seed) {
    *trial = (Trial){.vm = bel_vm_new(), .random = (uint64_t)seed};
    cr_assert_not_null(trial->vm);
    trial->vm->roots[BEL_ROOT_VALUE] = bel_cons(trial->vm, BEL_NIL, BEL_NIL);
}

static BelValue *subject(const Trial *trial) {
    return &BEL_CAR(trial->vm->roots[BEL_ROOT_VALUE]);
}

static BelValue *earlier(const Trial *trial) {
    return &BEL_CDR(trial->vm->roots[BEL_ROOT_VALUE]);
}

static int below(Trial *trial, int limit) {
    return (int)draw_below(&trial->random, (size_t)limit);
}

static void collect(BelVM *vm, bool major) {
    if (major)
        bel_heap_request_major(vm);
    cr_assert(bel_collect(vm, vm->control.stack));
}

// Criterion's own assertions are too slow for an inner loop.
static void require(bool condition, const char *what) {
    if (!condition)
        cr_assert_fail("%s", what);
}

static void insert(Model *model, int position, Item item) {
    Item *place = &model->items[position];
    memmove(place + 1, place, (size_t)(model->count++ - position) * sizeof(Item));
    *place = item;
}

static void erase(Model *model, int position) {
    Item *place = &model->items[position];
    memmove(place, place + 1, (size_t)(--model->count - position) * sizeof(Item));
}

static BelValue drop(BelVM *vm, BelValue list, int count) {
    while (count-- > 0)
        list = bel_cdr(vm, list);
    return list;
}

// Tables

// A new copy of one of many keys, of several types.
static BelValue make_key(BelVM *vm, int key) {
    char text[32];
    size_t length = (size_t)snprintf(text, sizeof text, "%d/1009", key);
    switch (key % 5) {
    case 0:
        return BEL_FIX(key);
    case 1:
        return bel_string(vm, text, length);
    case 2:
        return bel_intern(vm, text, length);
    case 3:
        return bel_number_parse(vm, text, length, 10);
    default:
        return BEL_LIST(vm, BEL_LIST(vm, BEL_FIX(key)), BEL_SYM(LIT));
    }
}

static BelValue make_entry(BelVM *vm, Item item) {
    return bel_cons(vm, make_key(vm, item.key), BEL_FIX(item.value));
}

static void check_entries(BelVM *vm, BelValue list, const Model *model) {
    for (int i = 0; i < model->count; i++, list = bel_cdr(vm, list))
        require(bel_equal(vm, bel_car(vm, bel_car(vm, list)), make_key(vm, model->items[i].key)),
                "a list of entries has the wrong key");
    require(list == BEL_NIL, "a list of entries has the wrong length");
}

static Item *find(Model *model, int key) {
    for (int i = 0; i < model->count; i++)
        if (model->items[i].key == key)
            return &model->items[i];
    return NULL;
}

static void get_key(Trial *trial, int key) {
    BelValue arguments[] = {make_key(trial->vm, key), BEL_T};
    const Item *item = find(&trial->now, key);
    require(bel_virtual_get(trial->vm, *subject(trial), 2, arguments) ==
                (item ? BEL_FIX(item->value) : BEL_T),
            "a look-up gave the wrong value");
}

static void set_key(Trial *trial, Item item) {
    BelValue key = make_key(trial->vm, item.key);
    BelPlace place;
    require(bel_virtual_place(trial->vm, *subject(trial), 1, &key, &place), "a key has no place");
    bel_place_put(trial->vm, place.holder, place.key, BEL_FIX(item.value));
    Item *old = find(&trial->now, item.key);
    if (old)
        *old = item;
    else
        insert(&trial->now, 0, item);
}

static void remove_key(Trial *trial, int key) {
    BelVM *vm = trial->vm;
    BelValue remaining = bel_table_remove(vm, *subject(trial), make_key(vm, key));
    require(remaining == drop(vm, *subject(trial), 2), "tabrem gave another list");
    for (const Item *item; (item = find(&trial->now, key));)
        erase(&trial->now, (int)(item - trial->now.items));
    if (*earlier(trial) == BEL_NIL) {
        bel_store(vm, earlier(trial), remaining);
        trial->earlier = trial->now;
    }
}

static void check_earlier_entries(Trial *trial) {
    check_entries(trial->vm, *earlier(trial), &trial->earlier);
    *earlier(trial) = BEL_NIL;
    trial->earlier.count = 0;
}

static void edit_table(Trial *trial, Item item) {
    BelVM *vm = trial->vm;
    check_earlier_entries(trial); // the edit may change it too
    int position = below(trial, trial->now.count + 1);
    BelValue before = drop(vm, *subject(trial), position + 1), pair = bel_cdr(vm, before);
    switch (position == trial->now.count ? 0 : below(trial, 4)) {
    case 0:
        bel_xdr(vm, before, bel_cons(vm, make_entry(vm, item), pair));
        insert(&trial->now, position, item);
        break;
    case 1:
        bel_xdr(vm, before, bel_cdr(vm, pair));
        erase(&trial->now, position);
        break;
    case 2:
        bel_xar(vm, pair, make_entry(vm, item));
        trial->now.items[position] = item;
        break;
    default:
        bel_xar(vm, bel_car(vm, pair), make_key(vm, item.key));
        trial->now.items[position].key = item.key;
    }
}

static void table_step(Trial *trial, int keys, int step) {
    Item item = {below(trial, keys), step};
    int choice = below(trial, 200);
    if (choice < 40 || trial->now.count == MOST_ITEMS)
        remove_key(trial, item.key);
    else if (choice < 100)
        set_key(trial, item);
    else if (choice < 103)
        edit_table(trial, item);
    else if (choice < 105)
        check_earlier_entries(trial);
    else if (choice < 107)
        check_entries(trial->vm, drop(trial->vm, *subject(trial), 2), &trial->now);
    else if (choice < 111)
        collect(trial->vm, choice == 110);
    else
        get_key(trial, item.key);
}

Test(tables, agree_with_association_lists) {
    for (int seed = 1; seed <= SEEDS; seed++) {
        Trial trial;
        begin(&trial, seed);
        *subject(&trial) = bel_make_table(trial.vm, BEL_NIL);
        for (int step = 0; step < STEPS; step++)
            table_step(&trial, 8 * seed, step);
        check_entries(trial.vm, drop(trial.vm, *subject(&trial), 2), &trial.now);
        bel_vm_free(trial.vm);
    }
}

// Arrays and queues

static void check_values(BelVM *vm, BelValue list, const Model *model) {
    for (int i = 0; i < model->count; i++, list = bel_cdr(vm, list))
        require(bel_car(vm, list) == BEL_FIX(model->items[i].value), "a list has the wrong item");
    require(list == BEL_NIL, "a list has the wrong length");
}

static void set_element(Trial *trial, int position, int value) {
    BelValue index = BEL_FIX(position + 1);
    BelPlace place;
    bool found = bel_virtual_place(trial->vm, *subject(trial), 1, &index, &place);
    require(found == (position < trial->now.count), "an array has the wrong bounds");
    if (!found)
        return;
    if (BEL_IS_FIXNUM(place.key))
        bel_fields(place.holder)[BEL_UNFIX(place.key)] = BEL_FIX(value);
    else
        bel_xar(trial->vm, place.holder, BEL_FIX(value));
    trial->now.items[position].value = value;
}

static void array_step(Trial *trial, int step) {
    BelVM *vm = trial->vm;
    Model *model = &trial->now;
    int position = below(trial, model->count + 1), choice = below(trial, 200);
    BelValue index = BEL_FIX(position + 1);
    if (choice < 2 && model->count < MOST_ITEMS) {
        BelValue before = drop(vm, *subject(trial), position + 1);
        bel_xdr(vm, before, bel_cons(vm, BEL_FIX(step), bel_cdr(vm, before)));
        insert(model, position, (Item){.value = step});
    } else if (choice < 4 && position < model->count) {
        BelValue before = drop(vm, *subject(trial), position + 1);
        bel_xdr(vm, before, drop(vm, before, 2));
        erase(model, position);
    } else if (choice < 8) {
        collect(vm, choice == 7);
    } else if (choice < 80) {
        set_element(trial, position, step);
    } else {
        require(bel_virtual_get(vm, *subject(trial), 1, &index) ==
                    (position < model->count ? BEL_FIX(model->items[position].value) : BEL_MISSING),
                "an index gave the wrong element");
    }
}

Test(arrays, agree_with_their_lists) {
    for (int seed = 1; seed <= SEEDS; seed++) {
        Trial trial;
        begin(&trial, seed);
        *subject(&trial) = bel_make_array(trial.vm, BEL_FIX(seed), BEL_FIX(0));
        trial.now.count = seed;
        for (int step = 0; step < STEPS; step++)
            array_step(&trial, step);
        check_values(trial.vm, drop(trial.vm, *subject(&trial), 2), &trial.now);
        bel_vm_free(trial.vm);
    }
}

static void queue_step(Trial *trial, int step) {
    BelVM *vm = trial->vm;
    Model *model = &trial->now;
    int choice = below(trial, 100);
    if (choice < 45 && model->count < MOST_ITEMS) {
        bel_enqueue(vm, BEL_FIX(step), *subject(trial));
        insert(model, model->count, (Item){.value = step});
    } else if (choice < 88) {
        BelValue front = model->count ? BEL_FIX(model->items[0].value) : BEL_NIL;
        require(bel_dequeue(vm, *subject(trial)) == front, "deq gave the wrong item");
        if (model->count)
            erase(model, 0);
    } else if (choice < 92) {
        check_values(vm, *earlier(trial), &trial->earlier);
        bel_store(vm, earlier(trial), bel_car(vm, *subject(trial)));
        trial->earlier = *model;
    } else if (choice < 94) { // go back to the earlier list
        bel_xar(vm, *subject(trial), *earlier(trial));
        *model = trial->earlier;
    } else if (choice < 97) {
        drop(vm, bel_car(vm, *subject(trial)), below(trial, model->count + 1));
    } else {
        collect(vm, choice == 99);
    }
}

Test(queues, never_change_an_earlier_list) {
    for (int seed = 1; seed <= SEEDS; seed++) {
        Trial trial;
        begin(&trial, seed);
        *subject(&trial) = bel_cons(trial.vm, BEL_NIL, BEL_NIL);
        for (int step = 0; step < STEPS; step++)
            queue_step(&trial, step);
        check_values(trial.vm, bel_car(trial.vm, *subject(&trial)), &trial.now);
        bel_vm_free(trial.vm);
    }
}

// Equality

static BelValue nest(BelVM *vm, BelValue core, int depth) {
    while (depth-- > 0)
        core = BEL_LIST(vm, core, BEL_T);
    return core;
}

Test(equality, reaches_a_million_levels_down) {
    BelVM *vm = bel_vm_new();
    BelValue deep = nest(vm, BEL_FIX(1), 1000000), same = nest(vm, BEL_FIX(1), 1000000);
    cr_assert(bel_equal(vm, deep, same));
    cr_assert_eq(bel_hash(vm, deep), bel_hash(vm, same));
    cr_assert_not(bel_equal(vm, deep, nest(vm, BEL_FIX(2), 1000000)));
    bel_vm_free(vm);
}

// A ring in which each pair's car is the ring too.
static BelValue make_knot(BelVM *vm, int length) {
    BelValue first = bel_cons(vm, BEL_NIL, BEL_NIL), ring = first;
    while (--length > 0)
        ring = bel_cons(vm, first, ring);
    BEL_CAR(first) = BEL_CDR(first) = ring;
    return ring;
}

Test(equality, ends_on_cycles) {
    BelVM *vm = bel_vm_new();
    BelValue small = make_knot(vm, 3), large = make_knot(vm, 50);
    cr_assert(bel_equal(vm, small, large));
    cr_assert_eq(bel_hash(vm, small), bel_hash(vm, large));
    cr_assert_not(bel_equal(vm, bel_cons(vm, small, BEL_T), bel_cons(vm, large, BEL_NIL)));
    bel_vm_free(vm);
}
