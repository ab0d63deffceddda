// Hints on a name that has no value, for reports and for `belc check`.
#ifndef BEL_HINTS_H
#define BEL_HINTS_H

#include "rt/io/excerpt.h"

// How Bel says what this name says in another Lisp, or null.
const char *bel_foreign_hint(const char *name);

// The same for a list of bindings after `let`.
extern const char bel_let_hint[];

// Adds a hint on a name that has no value, if there is one to give: the Bel for another Lisp's
// word, or the nearest name among the globals and the words of the top-level form that leads up to
// `spot`.
void bel_hint_for_name(BelVM *vm, BelBuffer *hint, const char *name, BelSpot spot);

#endif
