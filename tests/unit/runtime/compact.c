// Compact arrays and tables against twins made of plain pairs. Both are used, looked into, edited
// and collected at random, and must go on agreeing in their contents and in which pairs they share.
#include "rt/core/native.h"
#include "rt/core/vm.h"
#include "rt/data/compact/closing.h"
#include "rt/data/compact/open_table.h"
#include "rt/data/compact/table.h"
#include "rt/data/equal.h"
#include "rt/gc/heap.h"
#include "rt/number/number.h"
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <stdio.h>

enum { SEEDS = 60, STEPS = 3000 };

// Each side has a value, a table that shares entries with it, a pair got from it, and a place in
// it.
enum { VALUE, SHARER, HELD, HOLDER, KEY, SIDE_FIELDS };
enum { NATIVE, PLAIN, SIDES };

typedef struct Trial {
    BelVM *vm;
    uint64_t random;
    bool is_array;
    int keys;
    int closings; // how many times the value has gone back to its compact form
} Trial;

static int below(Trial *trial, int limit) {
    return (int)draw_below(&trial->random, (size_t)limit);
}

static void require(bool condition, const char *what) {
    if (!condition)
        cr_assert_fail("%s", what);
}

static BelValue *fields_of(const Trial *trial, int side) {
    return bel_fields(trial->vm->roots[BEL_ROOT_VALUE]) + side * SIDE_FIELDS;
}

static void keep(const Trial *trial, int side, int field, BelValue value) {
    bel_store(trial->vm, &fields_of(trial, side)[field], value);
}

static BelValue drop(BelVM *vm, BelValue list, int count) {
    while (count-- > 0)
        list = bel_cdr(vm, list);
    return list;
}

static BelValue make_key(const Trial *trial, int key) {
    char text[16];
    size_t length = (size_t)snprintf(text, sizeof text, "k%d", key);
    if (trial->is_array || (key > 8 && key % 3 == 0))
        return BEL_FIX(key);
    return key > 8 && key % 3 == 1 ? bel_string(trial->vm, text, length)
                                   : bel_intern(trial->vm, text, length);
}

static BelValue plain_twin(BelVM *vm, BelValue tag, BelValue items) {
    return bel_cons(vm, BEL_SYM(LIT), bel_cons(vm, tag, items));
}

static BelValue make_entries(const Trial *trial, int count) {
    BelValue entries = BEL_NIL;
    while (count-- > 0)
        entries = bel_cons(trial->vm, bel_cons(trial->vm, make_key(trial, count), BEL_T), entries);
    return entries;
}

static void begin(Trial *trial, int seed, bool is_array) {
    BelVM *vm = bel_vm_new();
    cr_assert_not_null(vm);
    *trial = (Trial){vm, (uint64_t)seed, is_array, seed % 4 ? 2 + seed % 12 : 2 * seed, 0};
    vm->roots[BEL_ROOT_VALUE] = bel_object(vm, BEL_KIND_VECTOR, (size_t)SIDES * SIDE_FIELDS);
    for (int i = 0; i < SIDES * SIDE_FIELDS; i++)
        fields_of(trial, 0)[i] = BEL_NIL;
    vm->heap.stress = true;
    BelValue items = BEL_NIL, native;
    if (is_array) {
        native = bel_make_array(vm, BEL_FIX(trial->keys), BEL_T);
        for (int i = 0; i < trial->keys; i++)
            items = bel_cons(vm, BEL_T, items);
    } else {
        int count = seed % 3 ? seed % 11 : 0;
        items = make_entries(trial, count);
        native = (seed % 3 == 1 ? bel_record_of : bel_make_table)(vm, make_entries(trial, count));
    }
    keep(trial, NATIVE, VALUE, native);
    keep(trial, PLAIN, VALUE, plain_twin(vm, is_array ? BEL_SYM(ARR) : BEL_SYM(TAB), items));
}

// An action is done to each side in turn. Its results must be equal.
typedef struct Choice {
    int key, position, step;
} Choice;

typedef BelValue Action(Trial *trial, int side, Choice choice);

static BelValue get(Trial *trial, int side, Choice choice) {
    const BelValue *fields = fields_of(trial, side);
    BelValue key = make_key(trial, choice.key);
    if (fields[SHARER] != BEL_NIL && choice.step % 2)
        return bel_virtual_get(trial->vm, fields[SHARER], 1, &key);
    return bel_virtual_get(trial->vm, fields[VALUE], 1, &key);
}

static BelValue locate(Trial *trial, int side, Choice choice) {
    BelValue key = make_key(trial, choice.key);
    BelPlace place;
    if (!bel_virtual_place(trial->vm, fields_of(trial, side)[VALUE], 1, &key, &place))
        return BEL_NIL;
    keep(trial, side, HOLDER, place.holder);
    keep(trial, side, KEY, place.key);
    return BEL_T;
}

// Reads and writes the place that was found last, however long ago.
static BelValue update(Trial *trial, int side, Choice choice) {
    const BelValue *fields = fields_of(trial, side);
    if (fields[KEY] == BEL_NIL)
        return BEL_NIL;
    BelValue old = bel_place_get(trial->vm, fields[HOLDER], fields[KEY]);
    bel_place_put(trial->vm, fields[HOLDER], fields[KEY],
                  BEL_LIST(trial->vm, BEL_FIX(choice.step)));
    return old;
}

static BelValue set(Trial *trial, int side, Choice choice) {
    const BelValue holder = fields_of(trial, side)[HOLDER], key = fields_of(trial, side)[KEY];
    BelValue old = locate(trial, side, choice) == BEL_NIL ? BEL_NIL : update(trial, side, choice);
    keep(trial, side, HOLDER, holder);
    keep(trial, side, KEY, key);
    return old;
}

static BelValue remove_key(Trial *trial, int side, Choice choice) {
    BelValue table = fields_of(trial, side)[VALUE], key = make_key(trial, choice.key);
    if (trial->is_array)
        return BEL_NIL;
    return choice.step % 64 ? bel_table_drop(trial->vm, table, key)
                            : bel_table_remove(trial->vm, table, key);
}

static BelValue ask_tag(Trial *trial, int side, Choice choice) {
    (void)choice;
    BelValue value = fields_of(trial, side)[VALUE];
    bool was_compact = bel_is_compact(value);
    BelValue tail = bel_cdr(trial->vm, value), tag = bel_car(trial->vm, tail);
    require(bel_cdr(trial->vm, value) == tail, "a cdr has no identity");
    require(bel_is_compact(value) == was_compact, "asking for a tag opened a value");
    return tag;
}

static BelValue hold(Trial *trial, int side, Choice choice) {
    BelValue pair = drop(trial->vm, fields_of(trial, side)[VALUE], 2 + choice.position);
    keep(trial, side, HELD, !trial->is_array && choice.step % 2 ? bel_car(trial->vm, pair) : pair);
    return fields_of(trial, side)[HELD];
}

static BelValue release(Trial *trial, int side, Choice choice) {
    (void)choice;
    BelValue held = fields_of(trial, side)[HELD];
    for (int field = SHARER; field < SIDE_FIELDS; field++)
        keep(trial, side, field, BEL_NIL);
    return held;
}

static BelValue share(Trial *trial, int side, Choice choice) {
    (void)choice;
    if (!trial->is_array)
        keep(trial, side, SHARER,
             bel_make_table(trial->vm, drop(trial->vm, fields_of(trial, side)[VALUE], 2)));
    return BEL_NIL;
}

// Where the held pair is in the list, followed by the whole value.
static BelValue find_held(Trial *trial, int side, Choice choice) {
    (void)choice;
    BelVM *vm = trial->vm;
    const BelValue *fields = fields_of(trial, side);
    int position = 0;
    for (BelValue rest = drop(vm, fields[VALUE], 2);
         rest != BEL_NIL && rest != fields[HELD] && bel_car(vm, rest) != fields[HELD];
         rest = bel_cdr(vm, rest))
        position++;
    return BEL_LIST(vm, BEL_FIX(position), fields[HELD], fields[VALUE]);
}

static BelValue edit(Trial *trial, int side, Choice choice) {
    BelVM *vm = trial->vm;
    BelValue before = drop(vm, fields_of(trial, side)[VALUE], 1 + choice.position);
    BelValue pair = bel_cdr(vm, before), value = BEL_FIX(choice.step);
    if (pair == BEL_NIL)
        return BEL_NIL;
    if (choice.step % 16 == 0)
        return bel_xdr(vm, before, bel_cdr(vm, pair));
    if (trial->is_array)
        return bel_xar(vm, pair, value);
    return choice.step % 16 == 1 ? bel_xar(vm, bel_car(vm, pair), make_key(trial, choice.key))
                                 : bel_xdr(vm, bel_car(vm, pair), value);
}

static void collect(Trial *trial) {
    BelVM *vm = trial->vm;
    cr_assert(bel_collect(vm, vm->control.stack));
    bool was_open = !bel_is_compact(fields_of(trial, NATIVE)[VALUE]);
    if (vm->containers->closing.is_due)
        bel_close_values(vm, vm->control.stack);
    trial->closings += was_open && bel_is_compact(fields_of(trial, NATIVE)[VALUE]);
}

static void take_step(Trial *trial, int step) {
    static const struct {
        Action *action;
        int weight;
    } actions[] = {{get, 500},        {set, 300},    {locate, 10}, {update, 30},
                   {remove_key, 100}, {ask_tag, 10}, {hold, 2},    {release, 6},
                   {find_held, 3},    {share, 1},    {edit, 1},    {NULL, 37}};
    int choice = below(trial, 1000);
    size_t i = 0;
    while ((choice -= actions[i].weight) >= 0)
        i++;
    if (!actions[i].action) {
        collect(trial);
        return;
    }
    Choice details = {below(trial, trial->keys + 2), below(trial, trial->keys), step};
    BelValue native = actions[i].action(trial, NATIVE, details);
    require(bel_same(trial->vm, native, actions[i].action(trial, PLAIN, details)),
            "a value and its twin differ");
}

static void run_trials(bool is_array) {
    int closings = 0;
    for (int seed = 1; seed <= SEEDS; seed++) {
        Trial trial;
        begin(&trial, seed, is_array);
        for (int step = 0; step < STEPS; step++)
            take_step(&trial, step);
        cr_assert(bel_equal(trial.vm, find_held(&trial, NATIVE, (Choice){0}),
                            find_held(&trial, PLAIN, (Choice){0})));
        closings += trial.closings;
        bel_vm_free(trial.vm);
    }
    cr_assert_gt(closings, SEEDS);
}

Test(tables, agree_with_plain_pairs_as_they_open_and_close) {
    run_trials(false);
}

Test(arrays, agree_with_plain_pairs_as_they_open_and_close) {
    run_trials(true);
}
