// Dispatches on the kind of a container: a table, array, queue, slice or `chars`.
//
// A container keeps its halves in a real pair, its backing pair, which may be made late. So a
// change to a container is a change to a real pair, and the heap's watches see it.
#include "rt/data/container.h"

#include "rt/core/native.h"
#include "rt/core/vm.h"
#include "rt/data/compact/array.h"
#include "rt/data/compact/open_table.h"
#include "rt/data/compact/store.h"
#include "rt/data/compact/table.h"
#include "rt/data/lists.h"
#include "rt/data/queue.h"
#include "rt/data/string.h"
#include "rt/gc/heap.h"
#include "rt/number/number.h"

#include <stdlib.h>
#include <string.h>

bool bel_containers_init(BelVM *vm) {
    vm->containers = calloc(1, sizeof *vm->containers);
    if (!vm->containers)
        return false;
    vm->containers->key_group = bel_watch_group(vm);
    return true;
}

void bel_containers_free(BelVM *vm) {
    if (vm->containers) {
        free(vm->containers->closing.candidates);
        free(vm->containers->closing.pairs);
    }
    free(vm->containers);
    vm->containers = NULL;
}

void *bel_working_memory(BelVM *vm, size_t bytes, const void *old, size_t used) {
    void *memory = bel_fields(bel_object(vm, BEL_KIND_BYTES, bytes / sizeof(BelValue) + 1));
    if (used)
        memcpy(memory, old, used);
    return memory;
}

// PAIR is the backing pair, or nil until it is needed.
enum { LOCATION_PAIR, LOCATION_HOLDER, LOCATION_KEY, LOCATION_FIELDS };

static BelValue location_pair(BelVM *vm, BelValue location) {
    BelValue *fields = bel_fields(location);
    if (fields[LOCATION_PAIR] == BEL_NIL) {
        BelPlace place = {fields[LOCATION_HOLDER], fields[LOCATION_KEY]};
        bel_place_in_pair(vm, &place);
        bel_store(vm, &fields[LOCATION_PAIR], BEL_LIST(vm, place.holder, place.key));
    }
    return fields[LOCATION_PAIR];
}

BelValue bel_backing_pair(BelVM *vm, BelValue v) {
    if (!BEL_IS_OBJECT(v))
        return BEL_IS_CONS(v) ? v : BEL_NIL;
    switch (bel_kind(v)) {
    case BEL_KIND_ARRAY:
    case BEL_KIND_RECORD:
    case BEL_KIND_OPEN_ARRAY:
    case BEL_KIND_OPEN_TABLE:
        return bel_open_compact(vm, v)[BEL_TAIL_HEAD];
    case BEL_KIND_TAIL:
        return bel_open_compact(vm, bel_fields(v)[BEL_TAIL_OWNER])[BEL_TAIL_PAIR];
    case BEL_KIND_LOCATION:
        return location_pair(vm, v);
    case BEL_KIND_ENTRIES:
        return bel_entries_pair(vm, v);
    case BEL_KIND_QUEUE:
        return bel_items_pair(vm, v);
    case BEL_KIND_SLICE:
        return bel_slice_pair(vm, v);
    case BEL_KIND_CHARS:
        return bel_chars_pair(vm, v);
    default:
        return BEL_NIL;
    }
}

BelValue bel_container_half(BelVM *vm, BelValue object, BelValue half) {
    if (half == BEL_SYM(D) && bel_is_compact(object)) {
        bel_tail_of(vm, object);
        return bel_fields(object)[0];
    }
    if (half == BEL_SYM(D))
        return BEL_CDR(bel_backing_pair(vm, object));
    // These kinds can give their car without making their list.
    switch (bel_kind(object)) {
    case BEL_KIND_ARRAY:
    case BEL_KIND_RECORD:
        return BEL_SYM(LIT);
    case BEL_KIND_TAIL:
        return bel_fields(object)[BEL_TAIL_PAIR] == BEL_NIL
                   ? bel_compact_tag(bel_fields(object)[BEL_TAIL_OWNER])
                   : BEL_CAR(bel_fields(object)[BEL_TAIL_PAIR]);
    case BEL_KIND_ENTRIES:
        return bel_entries_first(object);
    case BEL_KIND_QUEUE:
        return bel_items_first(object);
    case BEL_KIND_SLICE:
        return bel_slice_first(vm, object);
    default:
        return BEL_CAR(bel_backing_pair(vm, object));
    }
}

BelValue bel_container_set_half(BelVM *vm, BelValue object, BelValue half, BelValue value) {
    BelValue pair = bel_backing_pair(vm, object);
    return half == BEL_SYM(A) ? bel_xar(vm, pair, value) : bel_xdr(vm, pair, value);
}

BelValue bel_tagged_items(BelVM *vm, BelValue v, BelValue tag) {
    if (BEL_IS_CLOSURE(v) || bel_car(vm, v) != BEL_SYM(LIT) ||
        (bel_is_compact(v) && bel_compact_tag(v) != tag))
        return BEL_MISSING;
    BelValue rest = bel_cdr(vm, v);
    return bel_car(vm, rest) == tag ? bel_cdr(vm, rest) : BEL_MISSING;
}

BelValue bel_is_tagged(BelVM *vm, BelValue v, BelValue tag) {
    if (BEL_IS_LIT_LIST(v) && BEL_IS_CONS(BEL_CDR(v)) && BEL_IS_SYMBOL(tag))
        return bel_truth(BEL_CAR(BEL_CDR(v)) == tag);
    if (bel_is_compact(v))
        return bel_truth(bel_compact_tag(v) == tag);
    if (bel_car(vm, v) != BEL_SYM(LIT))
        return BEL_NIL;
    if (bel_is_native_number(v))
        return bel_truth(tag == BEL_SYM(NUM));
    BelValue rest = bel_cdr(vm, v);
    return BEL_IS_PAIR(rest) ? bel_prim_id(vm, bel_car(vm, rest), tag) : BEL_NIL;
}

// Places

BelValue *bel_place_field(BelPlace *place) {
    while (BEL_IS_FIXNUM(place->key)) {
        BelValue *field = &BEL_ELEMENT(place->holder, place->key);
        BelKind kind = bel_kind(place->holder);
        if (kind == BEL_KIND_OPEN_ARRAY || kind == BEL_KIND_OPEN_TABLE)
            *place = (BelPlace){*field, kind == BEL_KIND_OPEN_ARRAY ? BEL_SYM(A) : BEL_SYM(D)};
        else if (kind != BEL_KIND_VECTOR || !bel_store_follow(place))
            return field;
    }
    return NULL;
}

void bel_place_in_pair(BelVM *vm, BelPlace *place) {
    if (!bel_place_field(place))
        return;
    BelKind kind = bel_kind(place->holder);
    if (kind != BEL_KIND_VECTOR)
        bel_open_compact(vm,
                         kind == BEL_KIND_STORE ? bel_store_owner(place->holder) : place->holder);
    const BelValue *removed = bel_place_field(place);
    if (removed)
        *place = (BelPlace){bel_cons(vm, removed[-1], removed[0]), BEL_SYM(D)};
}

BelValue bel_late_location(BelVM *vm, BelPlace place) {
    if (!BEL_IS_FIXNUM(place.key))
        return place.key == BEL_NIL ? place.holder : BEL_LIST(vm, place.holder, place.key);
    BelValue location = bel_object(vm, BEL_KIND_LOCATION, LOCATION_FIELDS);
    bel_fields(location)[LOCATION_PAIR] = BEL_NIL;
    bel_fields(location)[LOCATION_HOLDER] = place.holder;
    bel_fields(location)[LOCATION_KEY] = place.key;
    return location;
}

BelValue *bel_location_field(BelVM *vm, BelValue location, BelPlace *place) {
    if (bel_has_kind(location, BEL_KIND_LOCATION) &&
        bel_fields(location)[LOCATION_PAIR] == BEL_NIL) {
        *place =
            (BelPlace){bel_fields(location)[LOCATION_HOLDER], bel_fields(location)[LOCATION_KEY]};
        return bel_place_field(place);
    }
    *place = (BelPlace){bel_car(vm, location), bel_car(vm, bel_cdr(vm, location))};
    return NULL;
}

// Calls

static BelValue element_in(BelVM *vm, BelPlace place) {
    if (BEL_IS_FIXNUM(place.key))
        return bel_fields(place.holder)[BEL_UNFIX(place.key)];
    return bel_car(vm, place.holder);
}

// Follows an index for each dimension of an array.
static inline bool locate_element(BelVM *vm, BelValue array, size_t count, const BelValue *indexes,
                                  BelPlace *place) {
    for (size_t i = 0; i < count; i++) {
        if (i > 0)
            array = element_in(vm, *place);
        if (!bel_array_place(vm, array, indexes[i], place))
            return false;
    }
    return count > 0;
}

// Whether to treat `f` as a table. A native object whose tag has been changed fails the attempt.
static inline bool is_table(BelVM *vm, BelValue f) {
    if (BEL_IS_OBJECT(f))
        return bel_is_native_table(f);
    return bel_tagged_items(vm, f, BEL_SYM(TAB)) != BEL_MISSING;
}

BelValue bel_virtual_get(BelVM *vm, BelValue f, size_t count, const BelValue *arguments) {
    if (BEL_IS_FIXNUM(f) && count == 1 && BEL_IS_PACKED(arguments[0])) {
        BelValue c = bel_packed_nth(vm, f, arguments[0]);
        return c == BEL_NIL ? BEL_MISSING : c;
    }
    if (BEL_IS_FIXNUM(f)) {
        BelValue pair = count == 1 ? bel_pair_at(vm, arguments[0], BEL_UNFIX(f)) : BEL_NIL;
        return pair == BEL_NIL ? BEL_MISSING : bel_car(vm, pair);
    }
    if (!is_table(vm, f)) {
        BelPlace place;
        bool found = locate_element(vm, f, count, arguments, &place);
        vm->tier.made_array |= found;
        return found ? element_in(vm, place) : BEL_MISSING;
    }
    if (count != 1 && count != 2)
        return BEL_MISSING;
    return bel_table_value(vm, f, arguments[0], count == 2 ? arguments[1] : BEL_NIL);
}

bool bel_virtual_place(BelVM *vm, BelValue f, size_t count, const BelValue *arguments,
                       BelPlace *place) {
    if (BEL_IS_FIXNUM(f)) {
        place->holder = count == 1 ? bel_pair_at(vm, arguments[0], BEL_UNFIX(f)) : BEL_NIL;
        place->key = BEL_SYM(A);
        return place->holder != BEL_NIL;
    }
    if (!is_table(vm, f)) {
        bool found = locate_element(vm, f, count, arguments, place);
        vm->tier.made_array |= found;
        return found;
    }
    return count == 1 && BEL_IS_PAIR(bel_table_place(vm, f, arguments[0], place));
}
