// Dispatches on the kind of a container: a table, array, queue or `chars`.
//
// A container keeps its halves in a real pair, its backing pair, which may be made late. So a
// change to a container is a change to a real pair, and the heap's watches see it.
#include "rt/data/container.h"

#include "rt/core/vm.h"
#include "rt/data/array.h"
#include "rt/data/lists.h"
#include "rt/data/queue.h"
#include "rt/data/table.h"
#include "rt/gc/heap.h"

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
    free(vm->containers);
    vm->containers = NULL;
}

void *bel_working_memory(BelVM *vm, size_t bytes, const void *old, size_t used) {
    void *memory = bel_fields(bel_object(vm, BEL_KIND_BYTES, bytes / sizeof(BelValue) + 1));
    if (used)
        memcpy(memory, old, used);
    return memory;
}

BelValue bel_backing_pair(BelVM *vm, BelValue v) {
    if (!BEL_IS_OBJECT(v))
        return BEL_IS_CONS(v) ? v : BEL_NIL;
    switch (bel_kind(v)) {
    case BEL_KIND_ARRAY:
    case BEL_KIND_UNPACKED_ARRAY:
        return bel_array_list(vm, v);
    case BEL_KIND_TABLE:
        return bel_table_pair(v);
    case BEL_KIND_ENTRIES:
        return bel_entries_pair(vm, v);
    case BEL_KIND_QUEUE:
        return bel_items_pair(vm, v);
    case BEL_KIND_CHARS:
        return bel_chars_pair(vm, v);
    default:
        return BEL_NIL;
    }
}

BelValue bel_container_half(BelVM *vm, BelValue object, BelValue half) {
    if (half == BEL_SYM(D))
        return BEL_CDR(bel_backing_pair(vm, object));
    // These kinds can give their car without making their list.
    switch (bel_kind(object)) {
    case BEL_KIND_ARRAY:
        return BEL_SYM(LIT);
    case BEL_KIND_ENTRIES:
        return bel_entries_first(object);
    case BEL_KIND_QUEUE:
        return bel_items_first(object);
    default:
        return BEL_CAR(bel_backing_pair(vm, object));
    }
}

BelValue bel_container_set_half(BelVM *vm, BelValue object, BelValue half, BelValue value) {
    BelValue pair = bel_backing_pair(vm, object);
    return half == BEL_SYM(A) ? bel_xar(vm, pair, value) : bel_xdr(vm, pair, value);
}

BelValue bel_tagged_items(BelVM *vm, BelValue v, BelValue tag) {
    if (BEL_IS_CLOSURE(v) || bel_car(vm, v) != BEL_SYM(LIT))
        return BEL_MISSING;
    BelValue rest = bel_cdr(vm, v);
    return bel_car(vm, rest) == tag ? bel_cdr(vm, rest) : BEL_MISSING;
}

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
        return bel_kind(f) == BEL_KIND_TABLE;
    return bel_tagged_items(vm, f, BEL_SYM(TAB)) != BEL_MISSING;
}

BelValue bel_virtual_get(BelVM *vm, BelValue f, size_t count, const BelValue *arguments) {
    if (BEL_IS_FIXNUM(f)) {
        BelValue pair = count == 1 ? bel_pair_at(vm, arguments[0], BEL_UNFIX(f)) : BEL_NIL;
        return pair == BEL_NIL ? BEL_MISSING : bel_car(vm, pair);
    }
    if (!is_table(vm, f)) {
        BelPlace place;
        bool found = locate_element(vm, f, count, arguments, &place);
        return found ? element_in(vm, place) : BEL_MISSING;
    }
    if (count != 1 && count != 2)
        return BEL_MISSING;
    BelValue entry = bel_table_find(vm, f, arguments[0]);
    if (entry == BEL_NIL)
        return count == 2 ? arguments[1] : BEL_NIL;
    return entry == BEL_MISSING ? BEL_MISSING : bel_cdr(vm, entry);
}

bool bel_virtual_place(BelVM *vm, BelValue f, size_t count, const BelValue *arguments,
                       BelPlace *place) {
    if (BEL_IS_FIXNUM(f)) {
        place->holder = count == 1 ? bel_pair_at(vm, arguments[0], BEL_UNFIX(f)) : BEL_NIL;
        place->key = BEL_SYM(A);
        return place->holder != BEL_NIL;
    }
    if (!is_table(vm, f))
        return locate_element(vm, f, count, arguments, place);
    place->holder = count == 1 ? bel_table_locate(vm, f, arguments[0]) : BEL_MISSING;
    place->key = BEL_SYM(D);
    return BEL_IS_PAIR(place->holder);
}
