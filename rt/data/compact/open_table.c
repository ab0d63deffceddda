// Open tables, and those that a program has built from pairs.
//
// The table's list holds its entries. A long list also has a hash index, with a monitor that tells
// when the list may have been edited. The index is then checked against the list, and dropped if
// they differ.
//
// An index numbers the entries from the back of the list, so a new entry takes the next slot. A
// removed entry keeps its slot, stamped with the time of its removal. So the slots tell what the
// list was at any time, and `tabrem` can return a BEL_KIND_ENTRIES, which builds the list only if
// it is walked. An index that is full, or mostly dead, moves to new slots, and leaves the old slots
// to any BEL_KIND_ENTRIES that still needs them.
#include "rt/data/compact/open_table.h"

#include "rt/core/native.h"
#include "rt/data/compact/compact.h"
#include "rt/data/equal.h"
#include "rt/data/monitor.h"

#include <string.h>

// The index is in the table's tail, or else a fixnum is: how many more walks to make before
// building one.
enum {
    INDEX_LIST, // the list that it describes
    INDEX_MONITOR,
    INDEX_SLOTS,  // a vector of Slot
    INDEX_CHAINS, // bytes: Chains
    INDEX_FIELDS
};

enum {
    ENTRIES_PAIR, // nil until it is walked
    ENTRIES_MONITOR,
    ENTRIES_SLOTS,
    ENTRIES_CHAINS,
    ENTRIES_FRONT,
    ENTRIES_TIME,
    ENTRIES_FIELDS
};

enum {
    SHORT_TABLE = 8,      // a list no longer than this is walked
    WALKS_AFTER_EDIT = 8, // so that a list that is edited all the time is seldom indexed
    MIN_CAPACITY = 32,
    MAX_CAPACITY = 1 << 30
};

// Slots count from 1, and 0 means none.
typedef struct Slot {
    BelValue key;
    BelValue entry;
} Slot;

typedef struct Link {
    uint32_t hash;
    uint32_t next;    // in its bucket
    uint32_t behind;  // the front of the list when this slot was added
    uint32_t removed; // when, or 0
} Link;

// The links are followed by as many buckets.
typedef struct Chains {
    uint32_t capacity; // a power of two
    uint32_t used;     // the last slot that was taken
    uint32_t live;
    uint32_t front; // the first live slot in the list
    uint32_t time;  // counts removals
    Link links[];
} Chains;

static Slot *slots_of(BelValue index) {
    return (Slot *)bel_fields(bel_fields(index)[INDEX_SLOTS]);
}

static Chains *chains_of(BelValue index) {
    return (Chains *)bel_fields(bel_fields(index)[INDEX_CHAINS]);
}

static uint32_t *bucket_of(Chains *chains, uint32_t hash) {
    return (uint32_t *)&chains->links[chains->capacity] + (hash & (chains->capacity - 1));
}

// The first slot from `slot` on that was in the list at `time`.
static uint32_t first_live(const Chains *chains, uint32_t slot, uint32_t time) {
    while (slot && chains->links[slot].removed && chains->links[slot].removed <= time)
        slot = chains->links[slot].behind;
    return slot;
}

// The index

// Gives an index empty slots, with room to spare for `count` entries.
static void make_room(BelVM *vm, BelValue index, size_t count) {
    size_t capacity = MIN_CAPACITY;
    while (capacity < count + count / 2)
        capacity *= 2;
    if (capacity > MAX_CAPACITY)
        bel_out_of_memory(vm);
    size_t bytes = sizeof(Chains) + capacity * (sizeof(Link) + sizeof(uint32_t));
    BelValue links = bel_object(vm, BEL_KIND_BYTES, bytes / sizeof(BelValue) + 1);
    BelValue slots = bel_object(vm, BEL_KIND_VECTOR, capacity * sizeof(Slot) / sizeof(BelValue));
    memset(bel_fields(slots), 0, capacity * sizeof(Slot));
    Chains *chains = (Chains *)bel_fields(links);
    *chains = (Chains){.capacity = (uint32_t)capacity};
    memset(bucket_of(chains, 0), 0, capacity * sizeof(uint32_t));
    bel_store(vm, &bel_fields(index)[INDEX_SLOTS], slots);
    bel_store(vm, &bel_fields(index)[INDEX_CHAINS], links);
}

// Takes the next slot, as the front of the list and of its bucket. The caller fills it.
static uint32_t take_slot(Chains *chains, uint32_t hash) {
    uint32_t slot = ++chains->used;
    uint32_t *bucket = bucket_of(chains, hash);
    chains->links[slot] = (Link){.hash = hash, .next = *bucket, .behind = chains->front};
    chains->front = *bucket = slot;
    chains->live++;
    return slot;
}

static void move_to_new_slots(BelVM *vm, BelValue index) {
    const Slot *old_slots = slots_of(index);
    const Chains *old = chains_of(index);
    make_room(vm, index, old->live);
    Slot *slots = slots_of(index);
    Chains *chains = chains_of(index);
    for (uint32_t slot = 1; slot <= old->used; slot++)
        if (!old->links[slot].removed)
            slots[take_slot(chains, old->links[slot].hash)] = old_slots[slot];
}

// Follows a bucket's chain from `link` to the next slot for a key. Returns the link that names
// that slot, or the 0 at the end.
static inline uint32_t *search(BelVM *vm, BelValue index, uint32_t *link, BelValue key,
                               uint32_t hash) {
    const Slot *slots = slots_of(index);
    Link *links = chains_of(index)->links;
    while (*link && slots[*link].key != key &&
           !(links[*link].hash == hash && bel_same(vm, slots[*link].key, key)))
        link = &links[*link].next;
    return link;
}

static inline BelValue look_up(BelVM *vm, BelValue index, BelValue key, uint32_t hash) {
    uint32_t slot = *search(vm, index, bucket_of(chains_of(index), hash), key, hash);
    return slot ? slots_of(index)[slot].entry : BEL_NIL;
}

// Checks that a list has just the index's entries, with the same keys, and starts to watch it.
static bool confirm(BelVM *vm, BelValue index, BelValue list) {
    const Slot *slots = slots_of(index);
    const Chains *chains = chains_of(index);
    BelValue monitor = bel_fields(index)[INDEX_MONITOR];
    bel_monitor_reset(vm, monitor);
    bel_store(vm, &bel_fields(index)[INDEX_LIST], list);
    for (uint32_t slot = chains->front; slot;
         slot = first_live(chains, chains->links[slot].behind, chains->time)) {
        BelValue pair = bel_backing_pair(vm, list), entry = slots[slot].entry;
        if (pair == BEL_NIL || BEL_CAR(pair) != entry || BEL_CAR(entry) != slots[slot].key)
            return false;
        bel_monitor_add(vm, monitor, pair, BEL_CONCERN_BOTH);
        bel_monitor_add(vm, monitor, entry, BEL_CONCERN_KEY);
        list = BEL_CDR(pair);
    }
    return list == BEL_NIL;
}

// Indexes a proper list of `count` entries. Gives nil if any pair in it cannot be watched.
static BelValue make_index(BelVM *vm, BelValue list, size_t count) {
    for (BelValue rest = list; rest != BEL_NIL; rest = bel_cdr(vm, rest))
        if (!BEL_IS_CONS(bel_car(vm, rest)))
            return BEL_NIL;
    BelValue monitor = bel_monitor_new(vm);
    BelValue index = bel_object(vm, BEL_KIND_VECTOR, INDEX_FIELDS);
    memset(bel_fields(index), 0, INDEX_FIELDS * sizeof(BelValue));
    bel_fields(index)[INDEX_MONITOR] = monitor;
    make_room(vm, index, count);
    Slot *slots = slots_of(index);
    BelValue rest = list;
    for (size_t slot = count; slot > 0; slot--, rest = bel_cdr(vm, rest)) {
        BelValue entry = bel_car(vm, rest);
        slots[slot] = (Slot){BEL_CAR(entry), entry};
    }
    for (size_t slot = 1; slot <= count; slot++)
        take_slot(chains_of(index), bel_hash(vm, slots[slot].key));
    return confirm(vm, index, list) ? index : BEL_NIL;
}

// Checks or rebuilds the index of a native table, which may be out of date. Returns it, or nil.
static BelValue renew_index(BelVM *vm, BelValue table) {
    BelValue *field = &bel_tail_fields(table)[BEL_TAIL_INDEX];
    BelValue index = *field;
    BelValue list = bel_open_items(vm, table, BEL_SYM(TAB));
    *field = BEL_FIX(WALKS_AFTER_EDIT);
    if (list == BEL_MISSING)
        return BEL_NIL;
    if (BEL_IS_FIXNUM(index)) {
        ptrdiff_t count = bel_list_length(vm, list);
        index = count > SHORT_TABLE ? make_index(vm, list, (size_t)count) : BEL_NIL;
    } else if (!confirm(vm, index, list)) {
        index = BEL_NIL;
    }
    if (index != BEL_NIL)
        bel_store(vm, field, index);
    return index;
}

// The index of any value, or nil if it must be walked.
static inline BelValue index_of(BelVM *vm, BelValue table) {
    if (bel_has_kind(table, BEL_KIND_RECORD))
        bel_open_compact(vm, table);
    if (!bel_has_kind(table, BEL_KIND_OPEN_TABLE))
        return BEL_NIL;
    BelValue index = bel_tail_fields(table)[BEL_TAIL_INDEX];
    if (BEL_IS_FIXNUM(index))
        return index == BEL_FIX(0) ? renew_index(vm, table) : BEL_NIL;
    const BelValue *fields = bel_fields(index);
    if (bel_open_items(vm, table, BEL_SYM(TAB)) == fields[INDEX_LIST] &&
        bel_monitor_quiet(vm, fields[INDEX_MONITOR]))
        return index;
    return renew_index(vm, table);
}

// Makes `list` the entries of a table. If the write is refused, as it may be in a macro, the index
// will later be found out of date.
static BelValue set_entries(BelVM *vm, BelValue table, BelValue index, BelValue list) {
    if (index != BEL_NIL)
        bel_store(vm, &bel_fields(index)[INDEX_LIST], list);
    return bel_xdr(vm, bel_cdr(vm, table), list);
}

// The pairs are made old, so that they can be watched at once.
static BelValue add_indexed(BelVM *vm, BelValue table, BelValue index, BelValue key,
                            uint32_t hash) {
    if (chains_of(index)->used + 1 == chains_of(index)->capacity)
        move_to_new_slots(vm, index);
    const BelValue *fields = bel_fields(index);
    BelValue entry = bel_cons_old(vm, key, BEL_NIL);
    BelValue list = bel_cons_old(vm, entry, fields[INDEX_LIST]);
    bel_monitor_add(vm, fields[INDEX_MONITOR], list, BEL_CONCERN_BOTH);
    bel_monitor_add(vm, fields[INDEX_MONITOR], entry, BEL_CONCERN_KEY);
    Slot *slot = &slots_of(index)[take_slot(chains_of(index), hash)];
    bel_store(vm, &slot->key, key);
    slot->entry = entry;
    return set_entries(vm, table, index, list) == BEL_FAIL ? BEL_FAIL : entry;
}

// Lists that are made late

// A new list of an index's entries.
static BelValue snapshot(BelVM *vm, BelValue index) {
    const Chains *chains = chains_of(index);
    if (!chains->front)
        return BEL_NIL;
    BelValue entries = bel_object(vm, BEL_KIND_ENTRIES, ENTRIES_FIELDS);
    BelValue *fields = bel_fields(entries);
    fields[ENTRIES_PAIR] = BEL_NIL;
    fields[ENTRIES_MONITOR] = bel_fields(index)[INDEX_MONITOR];
    fields[ENTRIES_SLOTS] = bel_fields(index)[INDEX_SLOTS];
    fields[ENTRIES_CHAINS] = bel_fields(index)[INDEX_CHAINS];
    fields[ENTRIES_FRONT] = BEL_FIX(chains->front);
    fields[ENTRIES_TIME] = BEL_FIX(chains->time);
    return entries;
}

BelValue bel_entries_first(BelValue entries) {
    const BelValue *fields = bel_fields(entries);
    if (fields[ENTRIES_PAIR] != BEL_NIL)
        return BEL_CAR(fields[ENTRIES_PAIR]);
    return ((const Slot *)bel_fields(fields[ENTRIES_SLOTS]))[BEL_UNFIX(fields[ENTRIES_FRONT])]
        .entry;
}

BelValue bel_entries_pair(BelVM *vm, BelValue entries) {
    BelValue *fields = bel_fields(entries);
    if (fields[ENTRIES_PAIR] != BEL_NIL)
        return fields[ENTRIES_PAIR];
    const Slot *slots = (const Slot *)bel_fields(fields[ENTRIES_SLOTS]);
    const Chains *chains = (const Chains *)bel_fields(fields[ENTRIES_CHAINS]);
    uint32_t time = (uint32_t)BEL_UNFIX(fields[ENTRIES_TIME]);
    BelValue head = BEL_NIL;
    BelValue *end = &head;
    for (uint32_t slot = (uint32_t)BEL_UNFIX(fields[ENTRIES_FRONT]); slot;
         slot = first_live(chains, chains->links[slot].behind, time)) {
        *end = bel_cons_old(vm, slots[slot].entry, BEL_NIL);
        end = &BEL_CDR(*end);
    }
    for (BelValue pair = head; pair != BEL_NIL; pair = BEL_CDR(pair))
        bel_monitor_add(vm, fields[ENTRIES_MONITOR], pair, BEL_CONCERN_BOTH);
    fields[ENTRIES_MONITOR] = fields[ENTRIES_SLOTS] = fields[ENTRIES_CHAINS] = BEL_NIL;
    return fields[ENTRIES_PAIR] = head;
}

static BelValue remove_indexed(BelVM *vm, BelValue table, BelValue index, BelValue key) {
    // The index will be ahead of the list until this function ends. Detach it, in case memory runs
    // out before then.
    bel_tail_fields(table)[BEL_TAIL_INDEX] = BEL_FIX(0);
    Chains *chains = chains_of(index);
    uint32_t hash = bel_hash(vm, key);
    uint32_t *link = bucket_of(chains, hash);
    while (*(link = search(vm, index, link, key, hash))) {
        Link *removed = &chains->links[*link];
        removed->removed = ++chains->time;
        *link = removed->next;
        chains->live--;
    }
    chains->front = first_live(chains, chains->front, chains->time);
    if (chains->time > chains->live + MIN_CAPACITY)
        move_to_new_slots(vm, index);
    BelValue list = snapshot(vm, index);
    bel_store(vm, &bel_tail_fields(table)[BEL_TAIL_INDEX], index);
    return set_entries(vm, table, index, list);
}

// Tables with no index

// The entries of a table, or BEL_MISSING if it is malformed. Counts a walk of a long one.
static BelValue entries_to_walk(BelVM *vm, BelValue table) {
    BelValue list = bel_tagged_items(vm, table, BEL_SYM(TAB));
    ptrdiff_t count = list == BEL_MISSING ? -1 : bel_list_length(vm, list);
    if (count > SHORT_TABLE && bel_has_kind(table, BEL_KIND_OPEN_TABLE))
        bel_tail_fields(table)[BEL_TAIL_INDEX] -= BEL_FIX(1);
    return count < 0 ? BEL_MISSING : list;
}

static bool is_entry(BelValue v) {
    return BEL_IS_PAIR(v) || v == BEL_NIL;
}

static BelValue find_in_any(BelVM *vm, BelValue table, BelValue key) {
    BelValue list = entries_to_walk(vm, table);
    for (; BEL_IS_PAIR(list); list = bel_cdr(vm, list)) {
        BelValue entry = bel_car(vm, list);
        if (!is_entry(entry))
            return BEL_MISSING;
        if (bel_same(vm, bel_car(vm, entry), key))
            return entry;
    }
    return list;
}

// Short tables serve as records, so they get a loop of their own.
static BelValue find_by_walking(BelVM *vm, BelValue table, BelValue key) {
    BelValue list = BEL_IS_CONS(table) ? bel_plain_items(table, BEL_SYM(TAB))
                    : bel_has_kind(table, BEL_KIND_OPEN_TABLE)
                        ? bel_open_items(vm, table, BEL_SYM(TAB))
                        : BEL_MISSING;
    BelValue found = BEL_NIL;
    for (int i = 0; i < SHORT_TABLE && BEL_IS_CONS(list) && BEL_IS_CONS(BEL_CAR(list)); i++) {
        if (found == BEL_NIL && bel_same(vm, BEL_CAR(BEL_CAR(list)), key))
            found = BEL_CAR(list);
        list = BEL_CDR(list);
    }
    return list == BEL_NIL ? found : find_in_any(vm, table, key);
}

static BelValue remove_by_walking(BelVM *vm, BelValue table, BelValue key) {
    BelListBuilder kept = BEL_LIST_BUILDER;
    BelValue list = entries_to_walk(vm, table);
    for (; BEL_IS_PAIR(list) && is_entry(bel_car(vm, list)); list = bel_cdr(vm, list)) {
        BelValue entry = bel_car(vm, list);
        if (!bel_same(vm, bel_car(vm, entry), key))
            bel_list_add(vm, &kept, entry);
    }
    return list == BEL_NIL ? set_entries(vm, table, BEL_NIL, kept.head) : BEL_MISSING;
}

// The operations

BelValue bel_table_find(BelVM *vm, BelValue table, BelValue key) {
    BelValue index = index_of(vm, table);
    if (index == BEL_NIL)
        return find_by_walking(vm, table, key);
    return look_up(vm, index, key, bel_hash(vm, key));
}

BelValue bel_table_locate(BelVM *vm, BelValue table, BelValue key) {
    BelValue index = index_of(vm, table);
    if (index != BEL_NIL) {
        uint32_t hash = bel_hash(vm, key);
        BelValue entry = look_up(vm, index, key, hash);
        return entry != BEL_NIL ? entry : add_indexed(vm, table, index, key, hash);
    }
    BelValue entry = find_by_walking(vm, table, key);
    if (entry != BEL_NIL)
        return entry;
    entry = bel_cons(vm, key, BEL_NIL);
    BelValue list = bel_cons(vm, entry, bel_tagged_items(vm, table, BEL_SYM(TAB)));
    return set_entries(vm, table, BEL_NIL, list) == BEL_FAIL ? BEL_FAIL : entry;
}

BelValue bel_table_remove(BelVM *vm, BelValue table, BelValue key) {
    BelValue index = index_of(vm, table);
    return index == BEL_NIL ? remove_by_walking(vm, table, key)
                            : remove_indexed(vm, table, index, key);
}
