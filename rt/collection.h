// What the core needs from tables, arrays, queues and `chars`.
#ifndef BEL_COLLECTION_H
#define BEL_COLLECTION_H

#include "rt/value.h"

bool bel_collections_init(BelVM *vm);
void bel_collections_free(BelVM *vm);

// The pair that an object of a kind from BEL_KIND_ARRAY to BEL_KIND_CHARS stands for. `half` is
// BEL_SYM(A) or BEL_SYM(D). Setting returns the value, or BEL_FAIL.
BelValue bel_collection_half(BelVM *vm, BelValue object, BelValue half);
BelValue bel_collection_set_half(BelVM *vm, BelValue object, BelValue half, BelValue value);

// The value of `chars`.
BelValue bel_chars(BelVM *vm);

// Applies a table, array or number as the standard `virfns` do. Returns BEL_MISSING, having done
// nothing, for any other object and for any case that is an error or needs Bel code.
BelValue bel_virtual_get(BelVM *vm, BelValue f, size_t count, const BelValue *arguments);

// A half of a pair, with the key `a` or `d`; or a field of a BEL_KIND_ARRAY, with a fixnum key.
typedef struct BelPlace {
    BelValue holder;
    BelValue key;
} BelPlace;

// The same for `where`. Returns false where bel_virtual_get gives BEL_MISSING.
bool bel_virtual_place(BelVM *vm, BelValue f, size_t count, const BelValue *arguments,
                       BelPlace *place);

// The pair whose car is element `index` of an array, which this turns into a listed one.
BelValue bel_array_pair(BelVM *vm, BelValue array, BelInt index);

// The expansion of `(bquote template)`. It holds the library's values, not their names.
BelValue bel_backquote(BelVM *vm, BelValue template);

#endif
