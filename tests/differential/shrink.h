// Makes a failing batch as small as it can while it still fails.
#ifndef DIFFERENTIAL_SHRINK_H
#define DIFFERENTIAL_SHRINK_H

#include "tests/differential/modes.h"

// `culprit` is the program that seems to be at fault.
void shrink(const Harness *harness, Batch *batch, Mode mode, int culprit);

#endif
