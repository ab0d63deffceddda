// Packed strings as lists: see rt/core/text.h for their form.
#ifndef BEL_STRING_H
#define BEL_STRING_H

#include "rt/core/text.h"

// The first character of a BEL_KIND_SLICE, which this does not unpack.
BelValue bel_slice_first(BelVM *vm, BelValue slice);

// The backing pair of a BEL_KIND_SLICE, which this unpacks.
BelValue bel_slice_pair(BelVM *vm, BelValue slice);

// Whether a slice that is still packed is `=` to `v`.
bool bel_slice_equals(BelVM *vm, BelValue slice, BelValue v);

// A new string of the characters of `string` and then some more. Adding to the latest result takes
// time only for what is added. Returns BEL_MISSING if `string` is neither nil nor packed.
BelValue bel_string_extend(BelVM *vm, BelValue string, const char *bytes, size_t length);

#endif
