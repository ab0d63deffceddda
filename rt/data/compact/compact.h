// Compact values: arrays and tables, which hold their items directly and make their lists late.
//
//     compact   No pair of the list exists. `car` gives `lit`, and `cdr` gives the value's tail,
//               an object whose own `car` is the tag. So asking what a value is costs nothing.
//     open      A program has looked further, or has edited. The items are in real pairs, which
//               it may keep and change, and the value is an index beside them.
//
// An open value that is still much used is closed again, once the collector shows that the program
// holds none of its pairs. See rt/data/compact/closing.c.
#ifndef BEL_COMPACT_H
#define BEL_COMPACT_H

#include "rt/data/container.h"

// Field 0 of a compact value is its BEL_KIND_TAIL, or nil until that is needed.
enum {
    BEL_TAIL_PAIR, // the tail's backing pair, (tag . items), or nil unless the owner is open
    BEL_TAIL_HEAD, // the owner's backing pair, likewise
    BEL_TAIL_OWNER,
    BEL_TAIL_INDEX,    // what an open owner uses to find an item
    BEL_TAIL_PATIENCE, // how many more uses until it is worth closing
    BEL_TAIL_FAILURES, // how many attempts to close it have failed in a row
    BEL_TAIL_STORE,    // of a table: see rt/data/compact/table.c
    BEL_TAIL_SHARED,
    BEL_TAIL_FIELDS
};

static inline bool bel_is_compact(BelValue v) {
    return BEL_IS_OBJECT(v) && (bel_kind(v) == BEL_KIND_ARRAY || bel_kind(v) == BEL_KIND_RECORD);
}

// `arr` or `tab`, for a value that is not open.
static inline BelValue bel_compact_tag(BelValue owner) {
    return bel_kind(owner) == BEL_KIND_ARRAY ? BEL_SYM(ARR) : BEL_SYM(TAB);
}

static inline void bel_set_kind(BelValue object, BelKind kind) {
    *bel_words(object) = BEL_HEADER(kind, bel_size(object));
}

// Gives an array or a table its tail, if it has none yet, and returns the tail's fields.
BelValue *bel_tail_of(BelVM *vm, BelValue owner);

// The fields of a tail that is known to exist.
static inline BelValue *bel_tail_fields(BelValue owner) {
    return bel_fields(bel_fields(owner)[0]);
}

// The source of the pairs of a list that is being made.
typedef struct BelOpening {
    const BelValue *survivors; // null; or the end of what bel_note_pair noted, with 0 for the dead
    bool is_foreign;           // a macro is running, and must not change these pairs
    size_t count;
} BelOpening;

// The next pair. A list is made from its back, and each entry before the pair that holds it.
BelValue bel_opening_pair(BelVM *vm, BelOpening *opening, BelValue car, BelValue cdr);

// Opens an array or a table, unless it is open, and returns its tail's fields.
BelValue *bel_open_compact(BelVM *vm, BelValue owner);
void bel_open_with(BelVM *vm, BelValue owner, BelOpening *opening);

// Makes a value open, with these items. This is the last step of its opening that allocates.
void bel_set_open(BelVM *vm, BelValue owner, BelOpening *opening, BelValue items);

// The items of an open value, or BEL_MISSING if it no longer starts with `lit` and `tag`.
static inline BelValue bel_open_items(BelVM *vm, BelValue owner, BelValue tag) {
    const BelValue *tail = bel_tail_fields(owner);
    BelValue head = tail[BEL_TAIL_HEAD], rest = tail[BEL_TAIL_PAIR];
    if (BEL_CAR(head) == BEL_SYM(LIT) && BEL_CDR(head) == bel_fields(owner)[0] &&
        BEL_CAR(rest) == tag)
        return BEL_CDR(rest);
    return bel_tagged_items(vm, owner, tag);
}

// Sets how long an open value of `count` items waits before it is worth closing.
void bel_set_patience(BelValue owner, size_t count);

#endif
