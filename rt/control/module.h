// Links compiled modules into a VM, builds their data on demand, and runs their top-level forms.
#ifndef BEL_MODULE_H
#define BEL_MODULE_H

#include "rt/control/control.h"
#include "rt/control/global.h"
#include "rt/data/datum.h"

// The compiled standard library. The first-stage compiler has an empty one.
extern const BelModule bel_library_module;

// Returns null if the module is for another ABI or its slots are taken.
BelInstance *bel_module_link(BelVM *vm, const BelModule *module);

// The same in two halves. Between them, the caller may supply data and definitions that exist
// already. A step that has no code stands for such a definition.
BelInstance *bel_module_add(BelVM *vm, const BelModule *module);
void bel_module_bind(BelVM *vm, BelInstance *instance);

// Runs the top-level forms in order, until one does not end with a value.
BelOutcome bel_module_run(BelVM *vm, BelInstance *instance);

// The same, without the steps before `first`.
BelOutcome bel_module_run_from(BelVM *vm, BelInstance *instance, int first);

// Links and runs the standard library. Returns false if memory is short.
bool bel_load_library(BelVM *vm);

// Finds what the runtime needs from the library. It is called as definitions are added.
void bel_note_library(BelVM *vm);

// Whether an assumption about a variable is true. `definition` is for BEL_ASSUME_DEFINED.
bool bel_assumption_holds(BelVM *vm, const BelVariable *variable, int kind, BelValue definition);
bool bel_dependent_holds(BelVM *vm, const BelDependent *dependent, const BelVariable *variable);

// Counts one more, or one fewer, false assumption of a gate.
void bel_gate_adjust(BelVM *vm, BelInstance *instance, int gate, int change);

// Sends all compiled code outside the library to the evaluator, for good.
void bel_close_gates(BelVM *vm);

void bel_modules_free(BelVM *vm);

#endif
