// Nothing relies on a shape being unique, so shapes are shared through a cache of a fixed size. A
// program that makes up its keys cannot fill the heap with them.
#include "rt/data/compact/shape.h"

#include "rt/core/vm.h"

#include <string.h>

_Static_assert(BEL_RECORD_SHAPE == 1 && BEL_RECORD_VALUES == 2 && BEL_SHAPE_MASK == 0 &&
                   BEL_SHAPE_END == 1 && BEL_SHAPE_COLLIDES == 3 && BEL_SHAPE_KEYS == 4 &&
                   BEL_SHAPE_ENTRIES == 20,
               "rt/core/abi_data.h spells these as numbers");
_Static_assert(BEL_SYM(TAB) == BEL_TAB && BEL_SYM(ARR) == BEL_ARR, "see rt/core/abi_values.h");

enum {
    CACHE_BITS = 8, // the cache has two shapes for each hash
    ENTRIES_FOR_A_MEMBER = 32,
    MOST_ENTRIES = 512
};

static bool collides(const BelMember *members, size_t count, size_t entries) {
    bool taken[MOST_ENTRIES];
    memset(taken, 0, entries);
    for (size_t i = 0; i < count; i++) {
        bool *entry = &taken[members[i].key >> 3 & (entries - 1)];
        if (*entry)
            return true;
        *entry = true;
    }
    return false;
}

static BelValue make_shape(BelVM *vm, const BelMember *members, size_t count, size_t end) {
    size_t entries = 1;
    while (collides(members, count, entries) && entries < ENTRIES_FOR_A_MEMBER * count &&
           entries < MOST_ENTRIES)
        entries *= 2;
    BelValue shape = bel_object(vm, BEL_KIND_VECTOR, BEL_SHAPE_ENTRIES + entries + 2 * count);
    BelValue *fields = bel_fields(shape);
    fields[BEL_SHAPE_MASK] = BEL_FIX(entries - 1);
    fields[BEL_SHAPE_END] = BEL_FIX(end);
    fields[BEL_SHAPE_COUNT] = BEL_FIX(count);
    fields[BEL_SHAPE_COLLIDES] = bel_truth(collides(members, count, entries));
    memset(&fields[BEL_SHAPE_KEYS], 0, BEL_GUESSED_FIELDS * sizeof(BelValue));
    for (size_t i = 0; i < entries; i++)
        fields[BEL_SHAPE_ENTRIES + i] = BEL_FAIL << 16;
    BelMember *copies = (BelMember *)&fields[BEL_SHAPE_ENTRIES + entries];
    for (size_t i = 0; i < count; i++) {
        BEL_SHAPE_ENTRY(shape, members[i].key) = members[i].key << 16 | members[i].field;
        copies[i] = members[i];
        if (members[i].field < BEL_FIX(BEL_GUESSED_FIELDS))
            fields[BEL_SHAPE_KEYS + BEL_UNFIX(members[i].field)] = members[i].key;
    }
    return shape;
}

static bool is_shape_of(BelValue shape, const BelMember *members, size_t count, size_t end) {
    if (!shape || bel_shape_number(shape, BEL_SHAPE_COUNT) != count ||
        bel_shape_number(shape, BEL_SHAPE_END) != end)
        return false;
    const BelMember *own = bel_shape_members(shape);
    for (size_t i = 0; i < count; i++)
        if (own[i].key != members[i].key || own[i].field != members[i].field)
            return false;
    return true;
}

BelValue bel_shape(BelVM *vm, const BelMember *members, size_t count, size_t end) {
    BelValue *cache = &vm->roots[BEL_ROOT_SHAPES];
    if (*cache == BEL_NIL) {
        *cache = bel_object(vm, BEL_KIND_VECTOR, 2 << CACHE_BITS);
        memset(bel_fields(*cache), 0, bel_size(*cache) * sizeof(BelValue));
    }
    uint64_t hash = end;
    for (size_t i = 0; i < count; i++)
        hash = (hash + members[i].key + (members[i].field << 20)) * 0x9E3779B97F4A7C15U;
    BelValue *ways = &bel_fields(*cache)[2 * (hash >> (64 - CACHE_BITS))];
    for (int i = 0; i < 2; i++)
        if (is_shape_of(ways[i], members, count, end))
            return ways[i];
    BelValue shape = make_shape(vm, members, count, end);
    bel_store(vm, &ways[1], ways[0]);
    bel_store(vm, &ways[0], shape);
    return shape;
}

BelValue bel_shape_of_cases(BelVM *vm, BelValue symbols) {
    BelMember members[BEL_MOST_MEMBERS];
    size_t count = 0;
    for (; symbols != BEL_NIL; symbols = BEL_CDR(symbols), count++)
        members[count] = (BelMember){BEL_CAR(symbols), BEL_FIX(count + 1)};
    return make_shape(vm, members, count, count + 1);
}

BelValue bel_shape_search(BelValue shape, BelValue key) {
    const BelMember *members = bel_shape_members(shape);
    for (size_t i = 0; i < bel_shape_number(shape, BEL_SHAPE_COUNT); i++)
        if (members[i].key == key)
            return members[i].field;
    return 0;
}

BelValue bel_record_field(BelValue record, BelValue key) {
    return bel_shape_field(BEL_SHAPE(record), key);
}

static size_t copy_members(BelValue shape, BelValue except, BelMember *copies) {
    const BelMember *members = bel_shape_members(shape);
    size_t count = 0;
    for (size_t i = 0; i < bel_shape_number(shape, BEL_SHAPE_COUNT); i++)
        if (members[i].key != except)
            copies[count++] = members[i];
    return count;
}

BelValue bel_shape_with(BelVM *vm, BelValue shape, BelValue key) {
    BelMember members[BEL_MOST_MEMBERS];
    size_t count = copy_members(shape, key, members), end = bel_shape_number(shape, BEL_SHAPE_END);
    members[count] = (BelMember){key, BEL_FIX(end)};
    return bel_shape(vm, members, count + 1, end + 1);
}

BelValue bel_shape_without(BelVM *vm, BelValue shape, BelValue key) {
    BelMember members[BEL_MOST_MEMBERS];
    size_t count = copy_members(shape, key, members);
    return bel_shape(vm, members, count, bel_shape_number(shape, BEL_SHAPE_END));
}
