// The operations on tables that deal in entries and lists of them. Each opens a compact table.
#ifndef BEL_OPEN_TABLE_H
#define BEL_OPEN_TABLE_H

#include "rt/core/value.h"

// These take any value, and return BEL_MISSING unless it is a proper `(lit tab ...)` whose entries
// are pairs or nil. The last two may return BEL_FAIL.

// The first entry for `key`, or nil.
BelValue bel_table_find(BelVM *vm, BelValue table, BelValue key);

// The same, but a missing entry is added at the front.
BelValue bel_table_locate(BelVM *vm, BelValue table, BelValue key);

// Gives the table a new list without the entries for `key`, and returns that list.
BelValue bel_table_remove(BelVM *vm, BelValue table, BelValue key);

// The car of a BEL_KIND_ENTRIES, and its backing pair.
BelValue bel_entries_first(BelValue entries);
BelValue bel_entries_pair(BelVM *vm, BelValue entries);

#endif
