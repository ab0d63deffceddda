#include "rt/data/store.h"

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

BelValue bel_store_new(BelVM *vm, BelValue table, size_t count) {
    size_t capacity = count < LEAST_CAPACITY ? LEAST_CAPACITY : count, cells = LEAST_CAPACITY;
    if (capacity > MOST_CAPACITY)
        bel_out_of_memory(vm);
    while (cells < capacity + capacity / 2)
        cells *= 2;
    size_t bytes = sizeof(Index) + (cells + capacity / 32 + 1) * sizeof(uint32_t);
    BelValue index = bel_object(vm, BEL_KIND_BYTES, bytes / sizeof(BelValue) + 1);
    BelValue store = bel_object(vm, BEL_KIND_STORE, STORE_SLOTS + 2 * capacity);
    memset(bel_fields(store), 0, bel_size(store) * sizeof(BelValue));
    memset(bel_fields(index), 0, bytes);
    bel_fields(store)[STORE_OWNER] = table;
    bel_fields(store)[STORE_INDEX] = index;
    index_of(store)->mask = (uint32_t)(cells - 1);
    return store;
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

// Hashing a key may run out of memory, or may open the table, which ends the old store. So that is
// left as it was until all the keys have been hashed.
static void replace(BelVM *vm, BelValue *holder) {
    BelValue old = *holder;
    BelValue *from = bel_fields(old);
    Index *index = index_of(old);
    BelValue store = bel_store_new(vm, from[STORE_OWNER], with_spare(index->live));
    Index *next = index_of(store);
    for (uint32_t slot = 1; slot <= index->used;) {
        uint32_t hashes[BATCH], count = 0;
        for (; count < BATCH && slot <= index->used; slot++) {
            if (is_removed(index, slot))
                continue;
            const BelValue *value = &from[value_field(slot)];
            BelValue *to = &bel_fields(store)[value_field(next->used + count + 1)];
            to[-1] = value[-1];
            to[0] = value[0];
            hashes[count] = bel_hash(vm, value[-1]);
            if (*holder != old)
                return;
            __builtin_prefetch(&next->cells[hashes[count++] & next->mask]);
        }
        for (uint32_t i = 0; i < count; i++)
            take_slot(next, hashes[i]);
    }
    for (uint32_t slot = 1, moved = 0; slot <= index->used; slot++) {
        if (is_removed(index, slot))
            continue;
        from[value_field(slot) - 1] = MOVED;
        from[value_field(slot)] = BEL_FIX(value_field(++moved));
    }
    bel_set_kind(old, BEL_KIND_VECTOR);
    from[STORE_INDEX] = BEL_NIL;
    bel_store(vm, &from[STORE_OWNER], store);
    bel_store(vm, holder, store);
}

size_t bel_store_add(BelVM *vm, BelValue *store, BelValue key, uint32_t hash) {
    if (value_field(index_of(*store)->used + 1) >= bel_size(*store))
        replace(vm, store);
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
        replace(vm, store);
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
