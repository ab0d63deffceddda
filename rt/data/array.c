// Arrays.
//
// An array holds its elements directly until a program looks at its list, as (cddr a) does. That
// unpacks it. From then on the list holds the elements, field i is the pair that first held element
// i, and field 0 is a view: an index of the list's pairs, made again whenever a cdr may have
// changed.
#include "rt/data/array.h"

#include "rt/core/native.h"
#include "rt/data/monitor.h"
#include "rt/number/number.h"

enum {
    VIEW_PAIR,    // the backing pair
    VIEW_ITEMS,   // the list that was indexed
    VIEW_PAIRS,   // an object with the list's pair i in field i, or nil if there is no index
    VIEW_MONITOR, // or nil
    VIEW_FIELDS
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
static void unpack(BelVM *vm, BelValue array) {
    BelValue *fields = bel_fields(array);
    size_t count = bel_size(array) - 1;
    BelValue items = BEL_NIL;
    for (size_t i = count; i > 0; i--)
        items = bel_cons(vm, fields[i], items);
    BelValue pair = bel_cons(vm, BEL_SYM(LIT), bel_cons(vm, BEL_SYM(ARR), items));
    BelValue view = make_filled(vm, BEL_KIND_VECTOR, VIEW_FIELDS - 1, BEL_NIL);
    bel_fields(view)[VIEW_PAIR] = pair;
    for (size_t i = 1; i <= count; i++, items = BEL_CDR(items))
        bel_store(vm, &fields[i], items);
    bel_store(vm, &fields[0], view);
    *bel_words(array) = BEL_HEADER(BEL_KIND_UNPACKED_ARRAY, count + 1);
}

BelValue bel_array_list(BelVM *vm, BelValue array) {
    if (bel_kind(array) == BEL_KIND_ARRAY)
        unpack(vm, array);
    return bel_fields(bel_fields(array)[0])[VIEW_PAIR];
}

BelValue bel_array_pair(BelVM *vm, BelValue array, BelInt index) {
    bel_array_list(vm, array);
    return bel_fields(array)[index];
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
    BelValue *view = bel_fields(bel_fields(array)[0]);
    BelValue pairs = view[VIEW_PAIRS];
    view[VIEW_PAIRS] = BEL_NIL;
    if (view[VIEW_MONITOR] == BEL_NIL)
        bel_store(vm, &view[VIEW_MONITOR], bel_monitor_new(vm));
    bel_monitor_reset(vm, view[VIEW_MONITOR]);
    for (BelValue rest = items; rest != BEL_NIL; rest = bel_cdr(vm, rest)) {
        BelValue pair = bel_backing_pair(vm, rest);
        if (pair == BEL_NIL)
            return;
        bel_monitor_add(vm, view[VIEW_MONITOR], pair, BEL_CONCERN_LINK);
    }
    if (!holds_pairs(vm, pairs, items, count))
        pairs = holds_pairs(vm, array, items, count) ? array : collect_pairs(vm, items, count);
    bel_store(vm, &view[VIEW_ITEMS], items);
    bel_store(vm, &view[VIEW_PAIRS], pairs);
}

static BelValue find_by_walking(BelVM *vm, BelValue array, BelInt index) {
    BelValue items = bel_tagged_items(vm, array, BEL_SYM(ARR));
    ptrdiff_t count = items == BEL_MISSING ? -1 : bel_list_length(vm, items);
    if (count > SHORT_ARRAY && bel_has_kind(array, BEL_KIND_UNPACKED_ARRAY))
        index_items(vm, array, items, (size_t)count);
    if (index > count)
        return BEL_NIL;
    while (--index > 0)
        items = bel_cdr(vm, items);
    return items;
}

BelValue bel_array_find(BelVM *vm, BelValue array, BelInt index) {
    if (bel_has_kind(array, BEL_KIND_UNPACKED_ARRAY)) {
        const BelValue *view = bel_fields(bel_fields(array)[0]);
        BelValue pairs = view[VIEW_PAIRS];
        if (pairs != BEL_NIL &&
            bel_plain_items(view[VIEW_PAIR], BEL_SYM(ARR)) == view[VIEW_ITEMS] &&
            bel_monitor_quiet(vm, view[VIEW_MONITOR]))
            return (size_t)index < bel_size(pairs) ? bel_fields(pairs)[index] : BEL_NIL;
    }
    return find_by_walking(vm, array, index);
}

// Natives

BelValue bel_make_array(BelVM *vm, BelValue length, BelValue element) {
    int64_t count;
    if (!bel_to_integer(vm, length, &count) || count > BEL_FIXNUM_MAX >> 8 ||
        (count > 0 && !bel_heap_has_room(vm, (size_t)count * sizeof(BelValue))))
        return bel_fail(vm, "out-of-memory", "an array must fit in the heap", length);
    vm->tier.made_array = true;
    return make_filled(vm, BEL_KIND_ARRAY, count < 0 ? 0 : (size_t)count, element);
}

BelValue bel_array_fill(BelVM *vm, BelValue array, BelValue elements) {
    if (!bel_has_kind(array, BEL_KIND_ARRAY))
        return bel_fail(vm, "mistype", "only a new array can be filled", array);
    for (size_t i = 1; i < bel_size(array); i++, elements = bel_cdr(vm, elements))
        bel_store(vm, &bel_fields(array)[i], bel_car(vm, elements));
    return array;
}

BelValue bel_array_has(BelVM *vm, BelValue array, BelValue index) {
    BelPlace place;
    return bel_truth(bel_array_place(vm, array, index, &place));
}

BelValue bel_array_tail(BelVM *vm, BelValue array, BelValue index) {
    BelPlace place;
    if (!bel_array_place(vm, array, index, &place))
        return BEL_NIL;
    return BEL_IS_FIXNUM(place.key) ? bel_array_pair(vm, array, BEL_UNFIX(index)) : place.holder;
}
