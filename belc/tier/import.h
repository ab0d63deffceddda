// Tells the compiler what the names of a running VM mean, as it comes to each.
//
// A global that holds a macro, or a function with no variables of its own, counts as defined once.
// The unit's gate assumes so, and closes if it is assigned.
#ifndef BELC_TIER_IMPORT_H
#define BELC_TIER_IMPORT_H

#include "belc/base/tree.h"

// Starts a program in a VM that is suspended.
void open_in_vm(Program *program, Arena *arena, BelVM *vm);

// A closure's (parameters . body).
BelValue source_of_closure(BelVM *vm, BelValue closure);

// The variables that a description lists, which `closure` holds.
void capture_described(Program *program, Surroundings *surroundings, BelValue description,
                       BelValue closure);

// The variables of a source closure. Returns the list for BEL_UNIT_ENVIRONMENT, or BEL_FAIL if only
// the evaluator can use this environment.
BelValue capture_environment(Program *program, Surroundings *surroundings, BelValue closure);

#endif
