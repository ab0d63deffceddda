// A function in `virfns` makes an expression at every call. Mostly it only puts the object and the
// arguments into a call, and then the review of the hooks makes a function that does the same:
//
//     (vir ring (r args) `(car (cell ',r ,@args)))    =>    (fn (r x) (car (cell r x)))
#ifndef BEL_VIRTUALS_H
#define BEL_VIRTUALS_H

#include "rt/control/guards/trial.h"

// For an entry of `virfns`, a list of its tag, and then a function or nil for each small number of
// arguments. BEL_ROOT_VIRTUALS lists these.
BelValue bel_virtual_functions(BelTrial trial, BelValue entry);

// The function that stands for a call of `object` from compiled code, or nil.
BelValue bel_virtual_function(BelVM *vm, BelValue object, int count);

// Calls such a function.
BelValue bel_call_virtual(BelVM *vm, BelValue *sp, BelValue f, BelValue object, int count,
                          const BelValue *arguments);

#endif
