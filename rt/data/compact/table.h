// Tables: `(lit tab . entries)`. Native ones take constant time, and hand-built ones are walked.
#ifndef BEL_TABLE_H
#define BEL_TABLE_H

#include "rt/data/compact/compact.h"

static inline bool bel_is_native_table(BelValue v) {
    return BEL_IS_OBJECT(v) &&
           (bel_kind(v) == BEL_KIND_RECORD || bel_kind(v) == BEL_KIND_OPEN_TABLE);
}

// These take any value, and return BEL_MISSING unless it is a proper `(lit tab ...)` whose entries
// are pairs or nil. Those that change it may return BEL_FAIL.

// The value for `key`, or `otherwise`.
BelValue bel_table_value(BelVM *vm, BelValue table, BelValue key, BelValue otherwise);

// Finds the place of the value for `key`, adding an entry at the front if there is none. Returns
// the place's holder.
BelValue bel_table_place(BelVM *vm, BelValue table, BelValue key, BelPlace *place);

// Stores a value for `key`, and returns it.
BelValue bel_table_put(BelVM *vm, BelValue table, BelValue key, BelValue value);

// Removes the entries for `key`, and returns nil.
BelValue bel_table_drop(BelVM *vm, BelValue table, BelValue key);

// A BEL_KIND_RECORD of `size` fields, whose values are nil.
BelValue bel_record_of_size(BelVM *vm, BelValue shape, size_t size);

// See rt/data/compact/compact.h. A table that can close has noted its pairs, and has a store made
// for it.
void bel_table_open(BelVM *vm, BelValue table, BelOpening *opening);
bool bel_table_can_close(BelVM *vm, BelValue table, BelValue *store);
void bel_table_close(BelVM *vm, BelValue table, BelValue store);

#endif
