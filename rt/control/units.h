// The units of a VM: their lives, and their gates.
#ifndef BEL_UNITS_H
#define BEL_UNITS_H

#include "rt/core/state.h"
#include "rt/data/unit.h"

// Allocates a unit of so many bytes, all zero but for its object, which has so many fields.
BelUnit *bel_unit_new(BelVM *vm, size_t bytes, size_t fields);

// Opens the gate of a unit that is complete. Returns false if one of its assumptions is false.
bool bel_unit_open(BelVM *vm, BelUnit *unit);

// Closes the gates that a change to a variable has made wrong. With `edited`, its value is a macro
// that is about to be changed as a list.
void bel_review_units(BelVM *vm, BelVariable *variable, bool edited);

// Closes the gates of all units, or if `one` is not 0, of a unit that it picks.
void bel_close_units(BelVM *vm, size_t one);

// Is called after each major collection.
void bel_units_moved(BelVM *vm);

// Whether the frame that ends at `sp` is bytecode that would not notice an assignment to a global,
// because that holds a macro or a standard function.
bool bel_top_frame_has_built_in(BelVM *vm, const BelValue *sp, const BelVariable *variable);

#endif
