#include "rt/data/compact/template.h"

#include "rt/core/native.h"
#include "rt/data/compact/shape.h"
#include "rt/data/compact/table.h"
#include "rt/data/pair.h"
#include "rt/gc/heap.h"

#include <string.h>

enum { PLAN_EPOCH, PLAN_SHAPE, PLAN_DEFAULTS, PLAN_MISSES, PLAN_NAME, PLAN_PARTS };

// A review reads all the templates, and may need a collection, so it is made once in this many
// instances.
enum { MISSES_FOR_A_REVIEW = 32 };

BelValue bel_make_plan(BelVM *vm, BelValue name, BelValue fields) {
    BelListBuilder plan = BEL_LIST_BUILDER;
    for (int i = 0; i < PLAN_NAME; i++)
        bel_list_add(vm, &plan, i == PLAN_MISSES ? BEL_FIX(0) : BEL_NIL);
    bel_list_add(vm, &plan, name);
    for (; fields != BEL_NIL; fields = BEL_CDR(fields))
        bel_list_add(vm, &plan, BEL_CAR(fields));
    return plan.head;
}

BelValue bel_plan_field(BelVM *vm, BelValue plan, BelValue element) {
    return bel_element(vm, plan, PLAN_PARTS + (int)BEL_UNFIX(element) - BEL_RECORD_VALUES);
}

// Whether a list has at most BEL_MOST_MEMBERS real entries, whose keys are different symbols. If so
// this gives the keys to `members`, from the back, and returns their number. Otherwise it returns
// -1.
static int read_keys(BelValue list, BelMember *members) {
    BelValue keys[BEL_MOST_MEMBERS];
    int count = 0;
    for (; list != BEL_NIL; list = BEL_CDR(list)) {
        if (count == BEL_MOST_MEMBERS || !BEL_IS_CONS(list) || !BEL_IS_CONS(BEL_CAR(list)))
            return -1;
        BelValue key = BEL_CAR(BEL_CAR(list));
        for (int i = 0; i < count; i++)
            if (keys[i] == key)
                return -1;
        if (!BEL_IS_SYMBOL(key))
            return -1;
        keys[count++] = key;
    }
    for (int i = 0; i < count; i++)
        members[i].key = keys[count - 1 - i];
    return count;
}

BelValue bel_record_of(BelVM *vm, BelValue entries) {
    BelMember members[BEL_MOST_MEMBERS];
    int count = read_keys(entries, members);
    if (count < 0 || vm->heap.pinned)
        return bel_make_table(vm, entries);
    size_t size = BEL_RECORD_VALUES + (size_t)count;
    for (int i = 0; i < count; i++)
        members[i].field = BEL_FIX(size - 1 - (size_t)i);
    BelValue record = bel_record_of_size(vm, bel_shape(vm, members, (size_t)count, size), size);
    for (size_t i = BEL_RECORD_VALUES; i < size; i++, entries = BEL_CDR(entries))
        bel_fields(record)[i] = BEL_CDR(BEL_CAR(entries));
    return record;
}

// Sees to it that a change to any pair ends the epoch. Returns false if that cannot be done yet.
static bool watch(BelVM *vm, BelValue value) {
    BelValue pair = bel_backing_pair(vm, value);
    if (pair == BEL_NIL || bel_watch_constant(vm, pair))
        return pair != BEL_NIL;
    bel_heap_request_minor(vm);
    return false;
}

static bool watch_entries(BelVM *vm, BelValue list) {
    if (bel_list_length(vm, list) < 0)
        return false;
    for (; list != BEL_NIL; list = bel_cdr(vm, list))
        if (!watch(vm, list) || !watch(vm, bel_car(vm, list)))
            return false;
    return true;
}

// The fields of a template, with all that leads to them watched; or nil. The epoch follows watches
// only once the hook has been touched.
static BelValue watch_template(BelVM *vm, BelValue name) {
    const BelVariable *hook = bel_variable(vm, BEL_SYM(TEMPLATES));
    BelValue table = hook->global.value;
    if (!hook->touched || hook->dynamic || !bel_is_native_table(table) || !watch(vm, table) ||
        !watch(vm, bel_cdr(vm, table)))
        return BEL_NIL;
    BelValue list = bel_tagged_items(vm, table, BEL_SYM(TAB));
    if (!watch_entries(vm, list))
        return BEL_NIL;
    while (list != BEL_NIL && bel_car(vm, bel_car(vm, list)) != name) {
        if (BEL_IS_PAIR(bel_car(vm, bel_car(vm, list))))
            return BEL_NIL;
        list = bel_cdr(vm, list);
    }
    BelValue fields = bel_cdr(vm, bel_car(vm, list));
    return watch_entries(vm, fields) ? fields : BEL_NIL;
}

// The first field beyond `after` that a plan has for a key, or 0.
static BelValue given_field(BelValue given, BelValue key, BelValue after) {
    for (size_t field = BEL_RECORD_VALUES; given != BEL_NIL; given = BEL_CDR(given), field++)
        if (BEL_CAR(given) == key && BEL_FIX(field) > after)
            return BEL_FIX(field);
    return 0;
}

static bool is_plan(BelVM *vm, BelValue plan) {
    if (bel_list_length(vm, plan) < PLAN_PARTS)
        return false;
    for (int i = 0; BEL_IS_CONS(plan); i++, plan = BEL_CDR(plan))
        if (i == PLAN_MISSES && !BEL_IS_FIXNUM(BEL_CAR(plan)))
            return false;
    return plan == BEL_NIL;
}

BelValue bel_review_plan(BelVM *vm, BelValue plan) {
    if (!is_plan(vm, plan))
        return bel_fail(vm, "mistype", "only a plan can be reviewed", plan);
    BelValue *parts[PLAN_PARTS];
    for (int i = 0; i < PLAN_PARTS; i++, plan = BEL_CDR(plan))
        parts[i] = &BEL_CAR(plan);
    if (vm->heap.pinned ||
        (BEL_UNFIX(*parts[PLAN_MISSES] += BEL_FIX(1)) % MISSES_FOR_A_REVIEW != 2 &&
         !vm->heap.stress))
        return BEL_NIL;
    BelValue fields = watch_template(vm, *parts[PLAN_NAME]);
    BelMember members[BEL_MOST_MEMBERS];
    int count = read_keys(fields, members);
    size_t size = BEL_RECORD_VALUES + (size_t)bel_list_length(vm, plan);
    BelValue gap = 0;
    BelListBuilder defaults = BEL_LIST_BUILDER;
    for (int i = count - 1; i >= 0; i--, fields = BEL_CDR(fields)) {
        members[i].field = given_field(plan, members[i].key, 0);
        if (members[i].field)
            continue;
        BelValue next_gap = given_field(plan, 0, gap);
        members[i].field = next_gap ? gap = next_gap : BEL_FIX(size++);
        bel_list_add(vm, &defaults, bel_cons(vm, members[i].field, BEL_CDR(BEL_CAR(fields))));
    }
    if (count <= 0 || size != BEL_RECORD_VALUES + (size_t)count)
        return BEL_NIL;
    bel_store(vm, parts[PLAN_SHAPE], bel_shape(vm, members, (size_t)count, size));
    bel_store(vm, parts[PLAN_DEFAULTS], defaults.head);
    *parts[PLAN_EPOCH] = vm->core.hook_epoch;
    return BEL_NIL;
}

BelValue bel_record_new(BelVM *vm, BelValue plan) {
    return bel_record_of_size(vm, BEL_PLAN_SHAPE(plan), (size_t)BEL_UNFIX(BEL_PLAN_SIZE(plan)));
}

static bool is_new_record(BelValue v) {
    return bel_has_kind(v, BEL_KIND_RECORD) && bel_fields(v)[0] == BEL_NIL;
}

BelValue bel_record_copy(BelVM *vm, BelValue record) {
    if (!is_new_record(record))
        return bel_fail(vm, "mistype", "only a new record can be copied", record);
    BelValue copy = bel_object(vm, BEL_KIND_RECORD, bel_size(record));
    memcpy(bel_fields(copy), bel_fields(record), bel_size(record) * sizeof(BelValue));
    return copy;
}

BelValue bel_record_fill(BelVM *vm, BelValue record, BelValue field, BelValue value) {
    if (!is_new_record(record) || !BEL_IS_FIXNUM(field) || field < BEL_FIX(BEL_RECORD_VALUES) ||
        field >= BEL_FIX(bel_size(record)))
        return bel_fail(vm, "mistype", "only a new record can be filled", record);
    bel_store(vm, &BEL_ELEMENT(record, field), value);
    return record;
}
