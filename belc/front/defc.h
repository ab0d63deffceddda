// Collects the C functions that a program declares, for which the emitter writes thunks.
#ifndef BELC_DEFC_H
#define BELC_DEFC_H

#include "belc/base/program.h"
#include "rt/control/foreign.h"

typedef struct Foreign {
    BelDeclaration declaration;
    const char *key;
    int position;
} Foreign;

// Notes the C function that a `defc` form declares. A malformed one is left to fail at run time.
void foreign_declare(Program *program, BelValue form);

#endif
