// Makes compiled source obey the syntax that the program has when it comes to each form.
//
// The compiler can only predict the syntax, so once it may have changed the forms are read again.
// At the first form that reads differently, the evaluator takes over the rest of the file.
#ifndef BEL_REREAD_H
#define BEL_REREAD_H

#include "rt/control/module.h"

// Whether `syntax` or `namecs` holds something other than the library's list.
bool bel_syntax_is_changed(BelVM *vm);

// Leaves t in BEL_ROOT_VALUE if the form is as it was compiled, and nil if it has run the rest of
// the file instead.
BelOutcome bel_reread(BelVM *vm, BelInstance *instance, const BelReading *reading);

#endif
