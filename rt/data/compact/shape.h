// Shapes: which field of a record holds the value for which symbol.
//
// A shape never changes, and records with the same layout mostly share one. Its last part is a
// table indexed by a symbol's low bits, so a look-up needs no state at the place that makes it. See
// BEL_SHAPE_ENTRY in rt/core/abi_data.h.
#ifndef BEL_SHAPE_H
#define BEL_SHAPE_H

#include "rt/core/value.h"

// The fields of a BEL_KIND_RECORD. Field 0 is its tail.
enum { BEL_RECORD_SHAPE = 1, BEL_RECORD_VALUES };

// The fields of a shape, which is a BEL_KIND_VECTOR. The table of entries follows, and then the
// members.
enum {
    BEL_SHAPE_MASK,
    BEL_SHAPE_END,      // the first field of the record that has never been used
    BEL_SHAPE_COUNT,    // of members
    BEL_SHAPE_COLLIDES, // t if some member has no entry
    BEL_SHAPE_KEYS,     // of the record's first fields; 0 for one that has none
    BEL_SHAPE_ENTRIES = BEL_SHAPE_KEYS + BEL_GUESSED_FIELDS
};

enum { BEL_MOST_MEMBERS = 64 };

// A symbol, and its field as a fixnum. Members are in the order in which they were added, which is
// from the back of the table's list.
typedef struct BelMember {
    BelValue key;
    BelValue field;
} BelMember;

static inline size_t bel_shape_number(BelValue shape, int field) {
    return (size_t)BEL_UNFIX(bel_fields(shape)[field]);
}

static inline const BelMember *bel_shape_members(BelValue shape) {
    return (const BelMember *)(bel_fields(shape) + BEL_SHAPE_ENTRIES +
                               bel_shape_number(shape, BEL_SHAPE_MASK) + 1);
}

// The shape with these members, whose keys must differ.
BelValue bel_shape(BelVM *vm, const BelMember *members, size_t count, size_t end);

// The shape for BEL_CASE, from a list of at most BEL_MOST_MEMBERS different symbols.
BelValue bel_shape_of_cases(BelVM *vm, BelValue symbols);

BelValue bel_shape_search(BelValue shape, BelValue key);

// The field for any key, as a fixnum; or 0.
static inline BelValue bel_shape_field(BelValue shape, BelValue key) {
    BelValue entry = BEL_SHAPE_ENTRY(shape, key);
    if (entry >> 16 == key)
        return entry & 0xFFFF;
    return bel_fields(shape)[BEL_SHAPE_COLLIDES] == BEL_NIL ? 0 : bel_shape_search(shape, key);
}

// The shape with one more member, in the first unused field; or with one fewer.
BelValue bel_shape_with(BelVM *vm, BelValue shape, BelValue key);
BelValue bel_shape_without(BelVM *vm, BelValue shape, BelValue key);

#endif
