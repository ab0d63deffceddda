#include "rt/data/compact/store.h"

#include "rt/data/equal.h"

#include <string.h>

// The slots follow these fields. In a store that has been replaced, OWNER is the next store.
enum { STORE_OWNER, STORE_INDEX, STORE_SLOTS };

// In place of a key, in a store that has been replaced. The value is then a field of the next
// store, or an entry.
#define MOVED BEL_MISSING
#define OPENED BEL_UNBOUND

enum {
    LEAST_CAPACITY = 4,
    LARGE_STORE = 1 << 18,
    BATCH = 32, // keys whose cells are fetched from memory together
    MOST_CAPACITY = 1 << 30,
    STRIDE = 17 // a run of integers has a run of 16 hashes, and one step leaves it
};

// At most two thirds of the cells are used. After them comes a bit for each slot that says whether
// it has been removed. The bits of a cell under `mask` are 0 if it is empty, all ones if its key
// has been removed, and otherwise a slot's number, from 1. The other bits are those of the key's
// hash.
typedef struct Index {
    uint32_t mask;
    uint32_t used;
    uint32_t live;
    uint32_t cells[];
} Index;

static Index *index_of(BelValue store) {
    return (Index *)bel_fields(bel_fields(store)[STORE_INDEX]);
}

static size_t value_field(uint32_t slot) {
    return STORE_SLOTS + 2 * (size_t)slot - 1;
}

static uint32_t *removal_word(Index *index, uint32_t slot) {
    return &index->cells[(size_t)index->mask + 1 + slot / 32];
}

static bool is_removed(Index *index, uint32_t slot) {
    return *removal_word(index, slot) >> slot % 32 & 1;
}

static size_t most_used(size_t cells) {
    return cells / 3 * 2;
}

static BelValue make_index(BelVM *vm, size_t count) {
    if (count > MOST_CAPACITY)
        bel_out_of_memory(vm);
    size_t cells = (size_t)2 * LEAST_CAPACITY;
    while (most_used(cells) < count)
        cells *= 2;
    size_t bytes = sizeof(Index) + (cells + cells / 32 + 1) * sizeof(uint32_t);
    BelValue index = bel_object(vm, BEL_KIND_BYTES, bytes / sizeof(BelValue) + 1);
    memset(bel_fields(index), 0, bytes);
    ((Index *)bel_fields(index))->mask = (uint32_t)(cells - 1);
    return index;
}

static BelValue make_store(BelVM *vm, BelValue table, BelValue index, size_t count) {
    size_t capacity = count < LEAST_CAPACITY ? LEAST_CAPACITY : count;
    BelValue store = bel_object(vm, BEL_KIND_STORE, STORE_SLOTS + 2 * capacity);
    memset(bel_fields(store), 0, bel_size(store) * sizeof(BelValue));
    bel_fields(store)[STORE_OWNER] = table;
    bel_fields(store)[STORE_INDEX] = index;
    return store;
}

BelValue bel_store_new(BelVM *vm, BelValue table, size_t count) {
    return make_store(vm, table, make_index(vm, count), count);
}

// The cell for a key, or null.
static inline uint32_t *search(BelVM *vm, BelValue store, BelValue key, uint32_t hash) {
    Index *index = index_of(store);
    uint32_t mask = index->mask;
    for (uint32_t i = hash;; i += STRIDE) {
        uint32_t *cell = &index->cells[i & mask];
        uint32_t slot = *cell ^ (hash & ~mask);
        if (!*cell)
            return NULL;
        if (slot < mask && bel_same(vm, bel_fields(store)[value_field(slot) - 1], key))
            return cell;
    }
}

size_t bel_store_find(BelVM *vm, BelValue store, BelValue key, uint32_t hash) {
    const uint32_t *cell = search(vm, store, key, hash);
    return cell ? value_field(*cell & index_of(store)->mask) : 0;
}

// Takes the next slot, and returns the field of its value.
static inline size_t take_slot(Index *index, uint32_t hash) {
    uint32_t mask = index->mask, i = hash;
    while (index->cells[i & mask] && index->cells[i & mask] != mask)
        i += STRIDE;
    index->cells[i & mask] = (hash & ~mask) | ++index->used;
    index->live++;
    return value_field(index->used);
}

// A large store grows by less, since the old and the new are both in memory for a time.
static size_t with_spare(size_t count) {
    return count + (count < LARGE_STORE ? count : count / 2);
}

// An index of the keys that have not been removed, numbered afresh, with room for `count`. Hashing
// a key may open the table, which ends the store; the result is then nil.
static BelValue index_again(BelVM *vm, const BelValue *store, size_t count) {
    Index *old = index_of(*store);
    BelValue index = make_index(vm, count);
    Index *next = (Index *)bel_fields(index);
    for (uint32_t slot = 1; slot <= old->used;) {
        uint32_t hashes[BATCH], taken = 0;
        for (; taken < BATCH && slot <= old->used; slot++) {
            if (is_removed(old, slot))
                continue;
            hashes[taken] = bel_hash(vm, bel_fields(*store)[value_field(slot) - 1]);
            if (*store == BEL_NIL)
                return BEL_NIL;
            __builtin_prefetch(&next->cells[hashes[taken++] & next->mask]);
        }
        for (uint32_t i = 0; i < taken; i++)
            take_slot(next, hashes[i]);
    }
    return index;
}

// Moves the keys that have not been removed to a new store, which has this index.
static void replace(BelVM *vm, BelValue *holder, BelValue index) {
    BelValue *from = bel_fields(*holder);
    Index *old = index_of(*holder);
    BelValue store = make_store(vm, from[STORE_OWNER], index, with_spare(old->live));
    for (uint32_t slot = 1, moved = 0; slot <= old->used; slot++) {
        if (is_removed(old, slot))
            continue;
        BelValue *value = &from[value_field(slot)];
        size_t field = value_field(++moved);
        bel_fields(store)[field - 1] = value[-1];
        bel_fields(store)[field] = value[0];
        value[-1] = MOVED;
        value[0] = BEL_FIX(field);
    }
    bel_set_kind(*holder, BEL_KIND_VECTOR);
    from[STORE_INDEX] = BEL_NIL;
    bel_store(vm, &from[STORE_OWNER], store);
    bel_store(vm, holder, store);
}

static void close_gaps(BelVM *vm, BelValue *store) {
    BelValue index = index_again(vm, store, with_spare(index_of(*store)->live));
    if (index != BEL_NIL)
        replace(vm, store, index);
}

// While no key has been removed, the slots and the index each grow only when they are full.
static void make_room(BelVM *vm, BelValue *store) {
    const Index *index = index_of(*store);
    bool lacks_slot = value_field(index->used + 1) >= bel_size(*store);
    bool lacks_cell = index->used == most_used((size_t)index->mask + 1);
    if (!lacks_slot && !lacks_cell)
        return;
    if (index->live < index->used) {
        close_gaps(vm, store);
        return;
    }
    BelValue next = lacks_cell ? index_again(vm, store, (size_t)index->used + 1)
                               : bel_fields(*store)[STORE_INDEX];
    if (next != BEL_NIL && lacks_slot)
        replace(vm, store, next);
    else if (next != BEL_NIL)
        bel_store(vm, &bel_fields(*store)[STORE_INDEX], next);
}

size_t bel_store_add(BelVM *vm, BelValue *store, BelValue key, uint32_t hash) {
    make_room(vm, store);
    if (*store == BEL_NIL)
        return 0;
    size_t field = take_slot(index_of(*store), hash);
    bel_store(vm, &bel_fields(*store)[field - 1], key);
    bel_fields(*store)[field] = BEL_NIL;
    return field;
}

// The slot keeps its value, for the sake of a place that was found earlier.
void bel_store_remove(BelVM *vm, BelValue *store, BelValue key, uint32_t hash) {
    uint32_t *cell = search(vm, *store, key, hash);
    if (!cell || *store == BEL_NIL)
        return;
    Index *index = index_of(*store);
    uint32_t slot = *cell & index->mask;
    *removal_word(index, slot) |= 1U << slot % 32;
    *cell = index->mask;
    if (--index->live * (size_t)4 + 16 < index->used)
        close_gaps(vm, store);
}

BelValue bel_store_entries(BelVM *vm, BelValue store, BelOpening *opening, BelValue list) {
    Index *index = index_of(store);
    for (uint32_t slot = 1; slot <= index->used; slot++) {
        const BelValue *value = &bel_fields(store)[value_field(slot)];
        if (!is_removed(index, slot))
            list = bel_opening_pair(vm, opening, bel_opening_pair(vm, opening, value[-1], *value),
                                    list);
    }
    return list;
}

size_t bel_store_count(BelValue store) {
    return index_of(store)->live;
}

BelValue bel_store_copy_entries(BelVM *vm, BelValue store) {
    BelValue list = BEL_NIL;
    for (uint32_t slot = index_of(store)->used; slot > 0; slot--) {
        const BelValue *value = &bel_fields(store)[value_field(slot)];
        if (!is_removed(index_of(store), slot))
            list = bel_cons(vm, bel_cons(vm, value[-1], *value), list);
    }
    return list;
}

void bel_store_retire(BelVM *vm, BelValue store, BelValue list) {
    Index *index = index_of(store);
    BelValue *fields = bel_fields(store);
    for (uint32_t slot = index->used; slot > 0; slot--) {
        if (is_removed(index, slot))
            continue;
        fields[value_field(slot) - 1] = OPENED;
        bel_store(vm, &fields[value_field(slot)], bel_car(vm, list));
        list = bel_cdr(vm, list);
    }
    bel_set_kind(store, BEL_KIND_VECTOR);
    fields[STORE_OWNER] = BEL_NIL;
}

BelValue bel_store_owner(BelValue store) {
    return bel_fields(store)[STORE_OWNER];
}

bool bel_store_follow(BelPlace *place) {
    const BelValue *fields = bel_fields(place->holder);
    const BelValue *value = &fields[BEL_UNFIX(place->key)];
    if (value[-1] == MOVED)
        *place = (BelPlace){fields[STORE_OWNER], *value};
    else if (value[-1] == OPENED)
        *place = (BelPlace){*value, BEL_SYM(D)};
    return value[-1] == MOVED || value[-1] == OPENED;
}
