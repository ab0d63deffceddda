// Arrays.
//
// A compact array has element i in field i. In an open one the list holds the elements, field i is
// the pair that first held element i, and the tail has an index of the list's pairs, made again
// whenever a cdr may have changed.
#include "rt/data/compact/array.h"

#include "rt/core/native.h"
#include "rt/data/compact/closing.h"
#include "rt/data/lists.h"
#include "rt/data/monitor.h"
#include "rt/number/number.h"

enum {
    INDEX_ITEMS, // the list that was indexed
    INDEX_PAIRS, // an object with the list's pair i in field i, or nil if it cannot be indexed
    INDEX_MONITOR,
    INDEX_FIELDS
};

// A list no longer than this is walked instead.
enum { SHORT_ARRAY = 4 };

static BelValue make_filled(BelVM *vm, BelKind kind, size_t count, BelValue element) {
    BelValue object = bel_object(vm, kind, count + 1);
    BelValue *fields = bel_fields(object);
    fields[0] = BEL_NIL;
    for (size_t i = 1; i <= count; i++)
        fields[i] = element;
    return object;
}

// All allocation comes first, so that running out of memory leaves the array as it was.
void bel_array_open(BelVM *vm, BelValue array, BelOpening *opening) {
    BelValue *fields = bel_fields(array);
    BelValue items = BEL_NIL;
    for (size_t i = bel_size(array) - 1; i > 0; i--)
        items = bel_opening_pair(vm, opening, fields[i], items);
    bel_set_open(vm, array, opening, items);
    for (size_t i = 1; i < bel_size(array); i++, items = BEL_CDR(items))
        bel_store(vm, &fields[i], items);
}

// A place may have been found before the array was opened, so no pair may have changed position.
bool bel_array_can_close(BelVM *vm, BelValue array) {
    BelValue items = bel_open_items(vm, array, BEL_SYM(ARR));
    for (size_t i = 1; i < bel_size(array); i++, items = BEL_CDR(items)) {
        if (items != bel_fields(array)[i])
            return false;
        bel_note_pair(vm, items);
    }
    return items == BEL_NIL;
}

void bel_array_close(BelVM *vm, BelValue array) {
    BelValue *fields = bel_fields(array);
    for (size_t i = 1; i < bel_size(array); i++)
        bel_store(vm, &fields[i], BEL_CAR(fields[i]));
    bel_set_kind(array, BEL_KIND_ARRAY);
}

// Whether an object's fields are the pairs of a list of `count` items.
static bool holds_pairs(BelVM *vm, BelValue pairs, BelValue items, size_t count) {
    if (pairs == BEL_NIL || bel_size(pairs) != count + 1)
        return false;
    for (size_t i = 1; i <= count; i++, items = bel_cdr(vm, items))
        if (bel_fields(pairs)[i] != items)
            return false;
    return true;
}

static BelValue collect_pairs(BelVM *vm, BelValue items, size_t count) {
    BelValue pairs = make_filled(vm, BEL_KIND_VECTOR, count, BEL_NIL);
    for (size_t i = 1; i <= count; i++, items = bel_cdr(vm, items))
        bel_fields(pairs)[i] = items;
    return pairs;
}

// Indexes a proper list of `count` items, unless it has a pair that cannot be watched.
static void index_items(BelVM *vm, BelValue array, BelValue items, size_t count) {
    BelValue *holder = &bel_tail_fields(array)[BEL_TAIL_INDEX];
    if (*holder == BEL_NIL) {
        BelValue monitor = bel_monitor_new(vm);
        bel_store(vm, holder, make_filled(vm, BEL_KIND_VECTOR, INDEX_FIELDS - 1, BEL_NIL));
        bel_fields(*holder)[INDEX_MONITOR] = monitor;
    }
    BelValue *index = bel_fields(*holder);
    BelValue pairs = index[INDEX_PAIRS];
    index[INDEX_PAIRS] = BEL_NIL;
    bel_monitor_reset(vm, index[INDEX_MONITOR]);
    for (BelValue rest = items; rest != BEL_NIL; rest = bel_cdr(vm, rest)) {
        BelValue pair = bel_backing_pair(vm, rest);
        if (pair == BEL_NIL)
            return;
        bel_monitor_add(vm, index[INDEX_MONITOR], pair, BEL_CONCERN_LINK);
    }
    if (!holds_pairs(vm, pairs, items, count))
        pairs = holds_pairs(vm, array, items, count) ? array : collect_pairs(vm, items, count);
    bel_store(vm, &index[INDEX_ITEMS], items);
    bel_store(vm, &index[INDEX_PAIRS], pairs);
}

// A long list of real pairs is not really walked: see rt/data/spine.h.
static BelValue find_by_walking(BelVM *vm, BelValue array, BelInt index) {
    BelValue items = bel_tagged_items(vm, array, BEL_SYM(ARR));
    if (items == BEL_MISSING)
        return BEL_NIL;
    BelValue pairs = bel_count_pairs(vm, items);
    ptrdiff_t count = pairs == BEL_NIL ? bel_list_length(vm, items) : BEL_UNFIX(pairs);
    if (count > SHORT_ARRAY && bel_has_kind(array, BEL_KIND_OPEN_ARRAY))
        index_items(vm, array, items, (size_t)count);
    return index > count ? BEL_NIL : bel_pair_at(vm, items, index);
}

BelValue bel_array_find(BelVM *vm, BelValue array, BelInt position) {
    if (!bel_has_kind(array, BEL_KIND_OPEN_ARRAY))
        return find_by_walking(vm, array, position);
    bel_note_open_use(vm, array);
    if (bel_tail_fields(array)[BEL_TAIL_INDEX] != BEL_NIL) {
        const BelValue *index = bel_fields(bel_tail_fields(array)[BEL_TAIL_INDEX]);
        BelValue pairs = index[INDEX_PAIRS];
        if (pairs != BEL_NIL && bel_open_items(vm, array, BEL_SYM(ARR)) == index[INDEX_ITEMS] &&
            bel_monitor_quiet(vm, index[INDEX_MONITOR]))
            return (size_t)position < bel_size(pairs) ? bel_fields(pairs)[position] : BEL_NIL;
    }
    return find_by_walking(vm, array, position);
}

BelValue bel_array_new(BelVM *vm, BelValue length, BelValue element) {
    vm->tier.made_array = true;
    return make_filled(vm, BEL_KIND_ARRAY, (size_t)BEL_UNFIX(length), element);
}

// Natives

BelValue bel_array_length(BelVM *vm, BelValue length) {
    int64_t count;
    if (!bel_to_integer(vm, length, &count) || count > BEL_FIXNUM_MAX >> 8 ||
        (count > 0 && !bel_heap_has_room(vm, (size_t)count * sizeof(BelValue))))
        return bel_fail(vm, "out-of-memory", "an array must fit in the heap", length);
    return BEL_FIX(count < 0 ? 0 : count);
}

BelValue bel_make_array(BelVM *vm, BelValue length, BelValue element) {
    BelValue count = bel_array_length(vm, length);
    return count == BEL_FAIL ? BEL_FAIL : bel_array_new(vm, count, element);
}

BelValue bel_small_array(BelVM *vm, BelValue dimensions, BelValue element) {
    return BEL_IS_SMALL_DIMENSION(dimensions) ? bel_make_array(vm, BEL_CAR(dimensions), element)
                                              : BEL_NIL;
}

BelValue bel_array_of(BelVM *vm, BelValue elements) {
    BelValue array = bel_make_array(vm, BEL_FIX(bel_list_length(vm, elements)), BEL_NIL);
    for (size_t i = 1; array != BEL_FAIL && i < bel_size(array); i++) {
        bel_fields(array)[i] = bel_car(vm, elements);
        elements = bel_cdr(vm, elements);
    }
    return array;
}

BelValue bel_spliced_array(BelVM *vm, BelValue elements) {
    if (bel_list_length(vm, elements) >= 0)
        return bel_array_of(vm, elements);
    return bel_request_apply(vm, bel_library_value(vm, "%spliced-list"), BEL_LIST(vm, elements));
}

BelValue bel_array_has(BelVM *vm, BelValue array, BelValue index) {
    BelPlace place;
    return bel_truth(bel_array_place(vm, array, index, &place));
}

BelValue bel_array_tail(BelVM *vm, BelValue array, BelValue index) {
    BelPlace place;
    if (!bel_array_place(vm, array, index, &place))
        return BEL_NIL;
    bel_place_in_pair(vm, &place);
    return place.holder;
}
