// Where the standard forms that bind variables have their patterns.
#ifndef BEL_BINDERS_H
#define BEL_BINDERS_H

#include "rt/core/symbol.h"

// The numbers count a form's elements, from 0 for its head.
typedef struct BelBinder {
    const char *spellings;
    size_t pattern, scope; // where the pattern is, and from where its variables can be seen
    bool has_bindings;     // the "pattern" is a list of patterns and values, as in `with`
    bool is_named;         // element 1 is a variable too, as in `rfn`
} BelBinder;

// Returns null if `head` is not the name of such a form.
const BelBinder *bel_binder(BelVM *vm, BelValue head);

// The variables that a form of this kind binds, as a list.
BelValue bel_bound_names(BelVM *vm, const BelBinder *binder, BelValue form);

// Whether this starts (o var default) or (t var type).
static inline bool bel_is_pattern_marker(BelValue value) {
    return value == BEL_T || value == BEL_SYM(O);
}

#endif
