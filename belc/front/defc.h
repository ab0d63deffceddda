// Collects a program's `defc` forms, for which the emitter writes thunks.
#ifndef BELC_DEFC_H
#define BELC_DEFC_H

#include "belc/base/program.h"

typedef struct Foreign {
    BelValue parts; // what follows `defc`. If that is malformed, it is left to fail at run time.
    int position;
} Foreign;

void foreign_declare(Program *program, BelValue form);

#endif
