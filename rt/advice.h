// Advice on a name that has no value, for reports and for `belc check`.
#ifndef BEL_ADVICE_H
#define BEL_ADVICE_H

#include "rt/excerpt.h"

// How Bel says what this name says in another Lisp, or null.
const char *bel_foreign_advice(const char *name);

// The same for a list of bindings after `let`.
extern const char bel_let_advice[];

// Adds advice on a name that has no value, if there is any: the Bel for another Lisp's word, or the
// nearest name among the globals and the words of the top-level form that leads up to `spot`.
void bel_advise_on_name(BelVM *vm, BelBuffer *advice, const char *name, BelSpot spot);

#endif
