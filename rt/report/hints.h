// Hints on how to say a thing in Bel, for reports and for `belc check`.
#ifndef BEL_HINTS_H
#define BEL_HINTS_H

#include "rt/core/text.h"
#include "rt/io/excerpt.h"

// How Bel says what this name says in another language, or null.
const char *bel_foreign_hint(const char *name);

// Why `t`, `o` or `apply` cannot be a variable; null for any other value.
const char *bel_reserved_hint(BelValue value);

extern const char bel_let_hint[];      // for a list of bindings after `let`
extern const char bel_table_hint[];    // for a table that is taken for a list
extern const char bel_position_hint[]; // for position 0

// The functions whose second argument is a stream to write to, and those whose first is one to
// read, each with the hint for an argument that is not.
extern const char bel_writers[], bel_writer_hint[];
extern const char bel_readers[], bel_reader_hint[];

// Adds a hint on a name that has no value, if there is one to give: the Bel for another language's
// word or number, or else a near name.
void bel_hint_for_name(BelVM *vm, BelBuffer *hint, const char *name, BelSpot spot);

// Suggests the nearest name, if any is near, among the globals and the words of the top-level form
// that leads up to `spot`.
void bel_hint_near_name(BelVM *vm, BelBuffer *hint, const char *name, BelSpot spot);

#endif
