// A module's constants, which are built in the heap when they are first needed.
#ifndef BEL_DATUM_H
#define BEL_DATUM_H

#include "rt/core/state.h"

BelInstance *bel_instance_of(BelVM *vm, const BelModule *module);

// Builds a datum, or finds the one already built.
BelValue bel_datum(BelVM *vm, BelInstance *instance, int datum);

// A slot of the module that some code is in.
static inline BelValue *bel_slot_of(BelVM *vm, const BelCode *code, int index) {
    const BelModule *module = code->module;
    return bel_slot(vm, (module->shared_base ? *module->shared_base : module->base) + index);
}

#endif
