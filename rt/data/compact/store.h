// Stores: the hashed part of a compact table.
//
// A BEL_KIND_STORE keeps keys and values side by side, in the order in which they came, and an
// open-addressed index of them. A key's place is the store and the field of its value. A store that
// is replaced becomes a BEL_KIND_VECTOR, which tells where each of its places has gone.
#ifndef BEL_STORE_H
#define BEL_STORE_H

#include "rt/data/compact/compact.h"

// An empty store for a table, with room for `count` keys.
BelValue bel_store_new(BelVM *vm, BelValue table, size_t count);

// The field of the value for a key, or 0. The hash is that of bel_hash.
size_t bel_store_find(BelVM *vm, BelValue store, BelValue key, uint32_t hash);

// Adds a key that the store lacks, with the value nil, and returns its field. The store in `*store`
// may be replaced. The result is 0 if that opens the table, as hashing a key that holds it does.
size_t bel_store_add(BelVM *vm, BelValue *store, BelValue key, uint32_t hash);

// Removes a key, if it is there. The store in `*store` may be replaced.
void bel_store_remove(BelVM *vm, BelValue *store, BelValue key, uint32_t hash);

// Puts an entry for each key on the front of a list.
BelValue bel_store_entries(BelVM *vm, BelValue store, BelOpening *opening, BelValue list);

size_t bel_store_count(BelValue store);

// A new list of (key . value), in the order in which the keys came.
BelValue bel_store_copy_entries(BelVM *vm, BelValue store);

// Ends a store, whose places are now the cdrs of what bel_store_entries put on `list`.
void bel_store_retire(BelVM *vm, BelValue store, BelValue list);

// The table of a store that has not been replaced.
BelValue bel_store_owner(BelValue store);

// Follows a place in a store that has been replaced. Returns false if its key had been removed, and
// so it has not moved.
bool bel_store_follow(BelPlace *place);

#endif
