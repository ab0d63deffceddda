// Containers: tables, arrays, queues, slices and `chars`, as the rest of the runtime sees them.
#ifndef BEL_CONTAINER_H
#define BEL_CONTAINER_H

#include "rt/core/symbol.h"

// See rt/data/compact/closing.c.
typedef struct BelClosing {
    struct BelCandidate *candidates;
    size_t count, capacity;
    size_t old_count; // no candidate before this one is young
    BelValue *pairs;  // of the values that are being closed, held weakly
    size_t pair_count, pair_capacity;
    size_t uses; // of candidates
    bool is_due;
} BelClosing;

typedef struct BelContainers {
    BelClosing closing;
    unsigned key_group;  // watches the keys of all tables, since tables share entries
    size_t young_checks; // see rt/data/monitor.c
} BelContainers;

bool bel_containers_init(BelVM *vm);
void bel_containers_free(BelVM *vm);

// The pair that an object of a kind from BEL_KIND_ARRAY to BEL_KIND_CHARS stands for. `half` is
// BEL_SYM(A) or BEL_SYM(D). Setting returns the value, or BEL_FAIL.
BelValue bel_container_half(BelVM *vm, BelValue object, BelValue half);
BelValue bel_container_set_half(BelVM *vm, BelValue object, BelValue half, BelValue value);

// The real pair that holds the halves of `v`, which is `v` itself if `v` is real. Gives nil for an
// atom, and for a pair that is neither real nor a container.
BelValue bel_backing_pair(BelVM *vm, BelValue v);

// The `items` of `(lit tag . items)`, or BEL_MISSING if `v` is not of that shape.
BelValue bel_tagged_items(BelVM *vm, BelValue v, BelValue tag);

// The same for a real pair, when its cdr is real too.
static inline BelValue bel_plain_items(BelValue pair, BelValue tag) {
    BelValue rest = BEL_CDR(pair);
    bool tagged = BEL_CAR(pair) == BEL_SYM(LIT) && BEL_IS_CONS(rest) && BEL_CAR(rest) == tag;
    return tagged ? BEL_CDR(rest) : BEL_MISSING;
}

// Returns `bytes` of working memory that starts with a copy of `used` bytes from `old`. It lasts
// until the next safe point, and needs no freeing.
void *bel_working_memory(BelVM *vm, size_t bytes, const void *old, size_t used);

// The value of `chars`, and the backing pair of a BEL_KIND_CHARS.
BelValue bel_chars(BelVM *vm);
BelValue bel_chars_pair(BelVM *vm, BelValue chars);

// Applies a table, array or number as the standard `virfns` do. Returns BEL_MISSING, having done
// nothing, for any other object and for any case that is an error or needs Bel code.
BelValue bel_virtual_get(BelVM *vm, BelValue f, size_t count, const BelValue *arguments);

// A half of a pair, with the key `a` or `d`; or, with a fixnum key, a field of a compact array or
// table, or of a store.
typedef struct BelPlace {
    BelValue holder;
    BelValue key;
} BelPlace;

// The same for `where`. Returns false where bel_virtual_get gives BEL_MISSING.
bool bel_virtual_place(BelVM *vm, BelValue f, size_t count, const BelValue *arguments,
                       BelPlace *place);

// A place with a fixnum key may move while it is held, as when its table is opened or grows. This
// brings it up to date, and returns its field; or null, if it is now a half of a pair.
BelValue *bel_place_field(BelPlace *place);

// Makes any place a half of a pair, which may open its holder.
void bel_place_in_pair(BelVM *vm, BelPlace *place);

// The location of a place, (holder half), which is made only when it is looked into. A place whose
// key is nil has its location for a holder.
BelValue bel_late_location(BelVM *vm, BelPlace place);

// Sets `place` to what a location names, and returns its field as bel_place_field does. The key of
// a location that a program has made may be any value.
BelValue *bel_location_field(BelVM *vm, BelValue location, BelPlace *place);

// The expansion of `(bquote template)`. It holds the library's values, not their names. May
// return BEL_FAIL.
BelValue bel_backquote(BelVM *vm, BelValue template);

#endif
