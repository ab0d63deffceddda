// `that`, the value of the last input.
//
// A program may have a `that` of its own, or ask whether it has. So the global is only lent its
// value, for as long as an input runs that reads it and does not define it.
#ifndef BELC_LAST_VALUE_H
#define BELC_LAST_VALUE_H

#include "rt/core/value.h"

void note_last_value(BelVM *vm, BelValue value);

// These go before and after the running of a form. The second does nothing if nothing was lent.
void lend_last_value(BelVM *vm, BelValue form);
void reclaim_last_value(BelVM *vm);

#endif
