// Links compiled modules into a VM, builds their data on demand, and runs their top-level forms.
#ifndef BEL_MODULE_H
#define BEL_MODULE_H

#include "rt/control.h"
#include "rt/global.h"

enum { BEL_MAX_SLOTS = 1 << 19 };

// A module in one VM.
typedef struct BelInstance {
    const BelModule *module;
    struct BelInstance *next;
    int base;
    BelValue data;        // a vector of the pairs and atoms built so far, or nil
    BelValue definitions; // a vector of what each step defined
    int *broken;          // by slot: how many of a gate's assumptions are false
    BelDependent *dependents;
} BelInstance;

typedef struct BelModules {
    BelInstance *newest;
    int slot_count;
    const BelModule *running; // the step that is running, for reports
    int running_position;
    struct BelListedCode *listed_codes;
} BelModules;

// The compiled standard library. The first-stage compiler has an empty one.
extern const BelModule bel_library_module;

static inline BelValue *bel_slot(BelVM *vm, int index) {
    return (BelValue *)vm - 1 - index;
}

// Returns null if the module is for another ABI or its slots are taken.
BelInstance *bel_module_link(BelVM *vm, const BelModule *module);

// Runs the top-level forms in order, until one does not end with a value.
BelOutcome bel_module_run(BelVM *vm, BelInstance *instance);

// Links and runs the standard library. Returns false if memory is short.
bool bel_load_library(BelVM *vm);

// Finds what the runtime needs from the library. It is called as definitions are added.
void bel_note_library(BelVM *vm);

BelInstance *bel_instance_of(BelVM *vm, const BelModule *module);

// Builds a datum, or finds the one already built.
BelValue bel_datum(BelVM *vm, BelInstance *instance, int datum);

void bel_modules_free(BelVM *vm);

#endif
