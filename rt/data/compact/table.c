// Compact tables.
//
// A BEL_KIND_RECORD has up to three parts. From the front of its list to the back:
//
//     the store    any keys, hashed                        in its tail: see rt/data/compact/store.h
//     the fields   symbols, which its shape describes      in the record: see
//     rt/data/compact/shape.h shared       a few real entries, given to `table`    in its tail, as
//     a list
//
// A new key takes a field if it is a symbol, a field is free, and there is no store yet. A field is
// never used twice, so a place stays good when its key is removed. While the table is open, each
// field that has been used holds an entry in place of its value.
#include "rt/data/compact/table.h"

#include "rt/core/native.h"
#include "rt/data/compact/closing.h"
#include "rt/data/compact/open_table.h"
#include "rt/data/compact/shape.h"
#include "rt/data/compact/store.h"
#include "rt/data/equal.h"
#include "rt/gc/heap.h"

enum {
    SPARE_FIELDS = 6, // of a table that starts empty
    MOST_SHARED = 8   // a table that is given more entries starts open
};

static BelValue shape_of(BelValue record) {
    return bel_fields(record)[BEL_RECORD_SHAPE];
}

static BelValue part_of(BelValue record, int part) {
    return bel_fields(record)[0] == BEL_NIL ? BEL_NIL : bel_tail_fields(record)[part];
}

// Whether a table may be changed in its compact form. The heap's fence sees only changes to pairs.
static bool is_writable(const BelVM *vm, BelValue table) {
    return bel_has_kind(table, BEL_KIND_RECORD) && !vm->heap.pinned;
}

// Finding keys

// The shared entries are listed from the back, so the last that matches is the first in the table.
static BelValue find_shared(BelVM *vm, BelValue list, BelValue key) {
    BelValue found = BEL_NIL;
    for (; list != BEL_NIL; list = BEL_CDR(list))
        if (bel_same(vm, BEL_CAR(BEL_CAR(list)), key))
            found = BEL_CAR(list);
    return found;
}

// Comparing keys that are pairs may look into any table, even this one, and so open it. The result
// is then void. `hash` is set if there is a store.
static inline bool find(BelVM *vm, BelValue record, BelValue key, uint32_t *hash, BelPlace *place) {
    BelValue field = BEL_IS_SYMBOL(key) ? bel_shape_field(shape_of(record), key) : 0;
    *place = (BelPlace){record, field};
    if (field || bel_fields(record)[0] == BEL_NIL)
        return field;
    const BelValue *tail = bel_tail_fields(record);
    if (tail[BEL_TAIL_STORE] != BEL_NIL) {
        *hash = bel_hash(vm, key);
        BelValue store = tail[BEL_TAIL_STORE];
        field = store == BEL_NIL ? 0 : BEL_FIX(bel_store_find(vm, store, key, *hash));
        *place = (BelPlace){store, field};
        if (field)
            return true;
    }
    *place = (BelPlace){find_shared(vm, tail[BEL_TAIL_SHARED], key), BEL_SYM(D)};
    return place->holder != BEL_NIL;
}

// Only a use that a compact table could serve counts towards closing an open one.
static void note_use(BelVM *vm, BelValue table) {
    if (bel_has_kind(table, BEL_KIND_OPEN_TABLE))
        bel_note_open_use(vm, table);
}

static BelValue entry_value(BelVM *vm, BelValue table, BelValue key, BelValue otherwise) {
    note_use(vm, table);
    BelValue entry = bel_table_find(vm, table, key);
    return entry == BEL_NIL ? otherwise : entry == BEL_MISSING ? entry : bel_cdr(vm, entry);
}

BelValue bel_record_value(BelVM *vm, BelValue record, BelValue key, BelValue otherwise) {
    uint32_t hash;
    BelPlace place;
    bool found = find(vm, record, key, &hash, &place);
    if (BEL_UNLIKELY(bel_kind(record) != BEL_KIND_RECORD))
        return entry_value(vm, record, key, otherwise);
    return found ? BEL_FIELD(place.holder, place.key) : otherwise;
}

BelValue bel_table_value(BelVM *vm, BelValue table, BelValue key, BelValue otherwise) {
    return bel_has_kind(table, BEL_KIND_RECORD) ? bel_record_value(vm, table, key, otherwise)
                                                : entry_value(vm, table, key, otherwise);
}

// Adding and removing keys

// Returns false if hashing the key has opened the table.
static bool add(BelVM *vm, BelValue record, BelValue key, uint32_t hash, BelPlace *place) {
    if (part_of(record, BEL_TAIL_STORE) == BEL_NIL) {
        size_t end = bel_shape_number(shape_of(record), BEL_SHAPE_END);
        if (BEL_IS_SYMBOL(key) && end < bel_size(record)) {
            bel_store(vm, &bel_fields(record)[BEL_RECORD_SHAPE],
                      bel_shape_with(vm, shape_of(record), key));
            *place = (BelPlace){record, BEL_FIX(end)};
            return true;
        }
        hash = bel_hash(vm, key);
        if (bel_kind(record) != BEL_KIND_RECORD)
            return false;
        BelValue *tail = bel_tail_of(vm, record);
        bel_store(vm, &tail[BEL_TAIL_STORE], bel_store_new(vm, record, 1));
    }
    BelValue *store = &bel_tail_fields(record)[BEL_TAIL_STORE];
    place->key = BEL_FIX(bel_store_add(vm, store, key, hash));
    place->holder = *store;
    return place->key;
}

BelValue bel_table_place(BelVM *vm, BelValue table, BelValue key, BelPlace *place) {
    if (is_writable(vm, table)) {
        uint32_t hash = 0;
        bool found = find(vm, table, key, &hash, place);
        if (bel_kind(table) == BEL_KIND_RECORD && (found || add(vm, table, key, hash, place)))
            return place->holder;
    }
    note_use(vm, table);
    *place = (BelPlace){bel_table_locate(vm, table, key), BEL_SYM(D)};
    return place->holder;
}

BelValue bel_table_put(BelVM *vm, BelValue table, BelValue key, BelValue value) {
    BelPlace place;
    BelValue holder = bel_table_place(vm, table, key, &place);
    if (holder == BEL_MISSING || holder == BEL_FAIL)
        return holder;
    if (!BEL_IS_FIXNUM(place.key))
        return bel_xdr(vm, holder, value);
    bel_store(vm, &BEL_ELEMENT(holder, place.key), value);
    return value;
}

BelValue bel_record_locate(BelVM *vm, BelValue record, BelValue key) {
    BelPlace place;
    bel_table_place(vm, record, key, &place);
    vm->core.place_key = place.key;
    return place.holder;
}

// Returns false if the table has been opened meanwhile.
static bool drop(BelVM *vm, BelValue record, BelValue key) {
    if (BEL_IS_SYMBOL(key) && bel_shape_field(shape_of(record), key))
        bel_store(vm, &bel_fields(record)[BEL_RECORD_SHAPE],
                  bel_shape_without(vm, shape_of(record), key));
    if (bel_fields(record)[0] == BEL_NIL)
        return true;
    BelValue *tail = bel_tail_fields(record);
    if (find_shared(vm, tail[BEL_TAIL_SHARED], key) != BEL_NIL) {
        BelListBuilder kept = BEL_LIST_BUILDER;
        for (BelValue rest = tail[BEL_TAIL_SHARED]; rest != BEL_NIL; rest = BEL_CDR(rest))
            if (!bel_same(vm, BEL_CAR(BEL_CAR(rest)), key))
                bel_list_add(vm, &kept, BEL_CAR(rest));
        bel_store(vm, &tail[BEL_TAIL_SHARED], kept.head);
    }
    uint32_t hash = tail[BEL_TAIL_STORE] == BEL_NIL ? 0 : bel_hash(vm, key);
    if (tail[BEL_TAIL_STORE] != BEL_NIL)
        bel_store_remove(vm, &tail[BEL_TAIL_STORE], key, hash);
    return bel_kind(record) == BEL_KIND_RECORD;
}

BelValue bel_table_drop(BelVM *vm, BelValue table, BelValue key) {
    if (is_writable(vm, table) && drop(vm, table, key))
        return BEL_NIL;
    note_use(vm, table);
    BelValue list = bel_table_remove(vm, table, key);
    return list == BEL_MISSING || list == BEL_FAIL ? list : BEL_NIL;
}

// Opening and closing

// All allocation comes first, so that running out of memory leaves the table as it was.
void bel_table_open(BelVM *vm, BelValue table, BelOpening *opening) {
    BelValue *tail = bel_tail_of(vm, table), *fields = bel_fields(table);
    BelValue list = BEL_NIL;
    for (BelValue rest = tail[BEL_TAIL_SHARED]; rest != BEL_NIL; rest = BEL_CDR(rest))
        list = bel_opening_pair(vm, opening, BEL_CAR(rest), list);
    BelValue entries[BEL_RECORD_VALUES + BEL_MOST_MEMBERS];
    size_t end = bel_shape_number(shape_of(table), BEL_SHAPE_END);
    for (size_t i = BEL_RECORD_VALUES; i < end; i++)
        entries[i] = BEL_NIL;
    const BelMember *members = bel_shape_members(shape_of(table));
    for (size_t i = 0; i < bel_shape_number(shape_of(table), BEL_SHAPE_COUNT); i++) {
        BelInt field = BEL_UNFIX(members[i].field);
        entries[field] = bel_opening_pair(vm, opening, members[i].key, fields[field]);
        list = bel_opening_pair(vm, opening, entries[field], list);
    }
    for (size_t i = BEL_RECORD_VALUES; i < end; i++)
        if (entries[i] == BEL_NIL)
            entries[i] = bel_cons(vm, BEL_NIL, fields[i]);
    BelValue store = tail[BEL_TAIL_STORE];
    if (store != BEL_NIL)
        list = bel_store_entries(vm, store, opening, list);
    bel_set_open(vm, table, opening, list);
    tail[BEL_TAIL_INDEX] = BEL_FIX(1);
    tail[BEL_TAIL_STORE] = BEL_NIL;
    if (store != BEL_NIL)
        bel_store_retire(vm, store, list);
    for (size_t i = BEL_RECORD_VALUES; i < end; i++)
        bel_store(vm, &fields[i], entries[i]);
}

// Whether the last entries of a list are the table's shared ones, and then those of its fields.
// Returns how many come before them, or -1.
static ptrdiff_t count_hashed(BelValue table, const BelValue *entries, ptrdiff_t count) {
    for (BelValue rest = part_of(table, BEL_TAIL_SHARED); rest != BEL_NIL; rest = BEL_CDR(rest))
        if (count == 0 || entries[--count] != BEL_CAR(rest))
            return -1;
    const BelMember *members = bel_shape_members(shape_of(table));
    for (size_t i = 0; i < bel_shape_number(shape_of(table), BEL_SHAPE_COUNT); i++)
        if (count == 0 || entries[--count] != BEL_ELEMENT(table, members[i].field) ||
            BEL_CAR(entries[count]) != members[i].key)
            return -1;
    return count;
}

// A store of these entries, or BEL_MISSING if a key comes twice.
static BelValue store_of(BelVM *vm, BelValue table, const BelValue *entries, size_t count) {
    BelValue store = count ? bel_store_new(vm, table, count) : BEL_NIL;
    while (count-- > 0) {
        BelValue key = BEL_CAR(entries[count]);
        uint32_t hash = bel_hash(vm, key);
        if (bel_shape_field(shape_of(table), key) || bel_store_find(vm, store, key, hash))
            return BEL_MISSING;
        size_t field = bel_store_add(vm, &store, key, hash);
        bel_fields(store)[field] = BEL_CDR(entries[count]);
    }
    return store;
}

bool bel_table_can_close(BelVM *vm, BelValue table, BelValue *store) {
    BelValue list = bel_open_items(vm, table, BEL_SYM(TAB));
    ptrdiff_t count = bel_list_length(vm, list);
    if (count < 0)
        return false;
    ptrdiff_t own = count - bel_list_length(vm, part_of(table, BEL_TAIL_SHARED));
    BelValue *entries = bel_working_memory(vm, (size_t)count * sizeof(BelValue), NULL, 0);
    for (ptrdiff_t i = 0; i < count; i++, list = bel_cdr(vm, list)) {
        entries[i] = bel_car(vm, list);
        if (!BEL_IS_CONS(entries[i]) ||
            !(BEL_IS_CONS(list) || bel_has_kind(list, BEL_KIND_ENTRIES)))
            return false;
        bel_note_pair(vm, list);
        if (i < own)
            bel_note_pair(vm, entries[i]);
    }
    ptrdiff_t hashed = count_hashed(table, entries, count);
    *store = hashed < 0 ? BEL_MISSING : store_of(vm, table, entries, (size_t)hashed);
    return *store != BEL_MISSING;
}

void bel_table_close(BelVM *vm, BelValue table, BelValue store) {
    BelValue *fields = bel_fields(table);
    for (size_t i = BEL_RECORD_VALUES; i < bel_shape_number(shape_of(table), BEL_SHAPE_END); i++)
        bel_store(vm, &fields[i], BEL_CDR(fields[i]));
    bel_store(vm, &bel_tail_fields(table)[BEL_TAIL_STORE], store);
    bel_set_kind(table, BEL_KIND_RECORD);
}

// Making tables

BelValue bel_record_of_size(BelVM *vm, BelValue shape, size_t size) {
    BelValue record = bel_object(vm, BEL_KIND_RECORD, size);
    for (size_t i = 0; i < size; i++)
        bel_fields(record)[i] = BEL_NIL;
    bel_fields(record)[BEL_RECORD_SHAPE] = shape;
    return record;
}

static bool are_real_pairs(BelVM *vm, BelValue list) {
    for (; list != BEL_NIL; list = bel_cdr(vm, list))
        if (!BEL_IS_CONS(bel_car(vm, list)))
            return false;
    return true;
}

BelValue bel_make_table(BelVM *vm, BelValue entries) {
    ptrdiff_t count = bel_list_length(vm, entries);
    if (count < 0)
        return bel_fail(vm, "mistype", "table needs a proper list of entries", entries);
    BelValue table = bel_record_of_size(vm, bel_shape(vm, NULL, 0, BEL_RECORD_VALUES),
                                        BEL_RECORD_VALUES + (count ? 0 : SPARE_FIELDS));
    if (count > MOST_SHARED || vm->heap.pinned || !are_real_pairs(vm, entries)) {
        BelListBuilder list = BEL_LIST_BUILDER;
        for (; entries != BEL_NIL; entries = bel_cdr(vm, entries))
            bel_list_add(vm, &list, bel_car(vm, entries));
        bel_set_open(vm, table, &(BelOpening){.count = 2 * (size_t)count}, list.head);
        bel_tail_fields(table)[BEL_TAIL_INDEX] = BEL_FIX(1);
    } else if (count > 0) {
        BelValue shared = BEL_NIL;
        for (; entries != BEL_NIL; entries = bel_cdr(vm, entries))
            shared = bel_cons(vm, bel_car(vm, entries), shared);
        bel_tail_of(vm, table)[BEL_TAIL_SHARED] = shared;
    }
    return table;
}

// Natives

static BelValue t_if_missing(BelValue result) {
    return result == BEL_MISSING ? BEL_T : result;
}

BelValue bel_tabget(BelVM *vm, BelValue table, BelValue key) {
    return t_if_missing(bel_table_find(vm, table, key));
}

BelValue bel_tabloc(BelVM *vm, BelValue table, BelValue key) {
    return t_if_missing(bel_table_locate(vm, table, key));
}

BelValue bel_tabrem(BelVM *vm, BelValue table, BelValue key) {
    return t_if_missing(bel_table_remove(vm, table, key));
}

BelValue bel_tabdrop(BelVM *vm, BelValue table, BelValue key) {
    return t_if_missing(bel_table_drop(vm, table, key));
}

BelValue bel_tabhas(BelVM *vm, BelValue table, BelValue key) {
    if (!BEL_IS_RECORD(table) || !(vm->core.standard_places >> BEL_TAG_OBJECT & 1))
        return BEL_FIX(0);
    return bel_truth(bel_record_value(vm, table, key, BEL_UNBOUND) != BEL_UNBOUND);
}
