// Guesses the cause of an error from its value and from the call at which it came.
#ifndef BEL_CAUSES_H
#define BEL_CAUSES_H

#include "rt/io/excerpt.h"

typedef struct BelSymptom {
    BelValue error;
    BelValue culprit; // or BEL_MISSING
    BelValue test;    // that the culprit failed as a typed parameter, or nil
    BelSpot spot;
} BelSymptom;

// Returns a hint on the likely cause, or null. If the cause is not at the spot, it moves that.
const char *bel_likely_cause(BelVM *vm, BelSymptom *symptom);

#endif
