// Makes a copy of a value that is small enough to show, however large or circular the value is.
#ifndef BELC_ABRIDGE_H
#define BELC_ABRIDGE_H

#include "rt/core/value.h"

typedef struct Abridgement {
    BelValue tree; // of real pairs, symbols, characters and numbers, with … for what is left out
    bool is_cut;
    bool has_table;
} Abridgement;

// The copy prints in about `room` characters. If `is_fair`, no element takes all the room from
// those after it. This allocates, and never collects.
Abridgement abridge(BelVM *vm, BelValue value, int room, bool is_fair);

#endif
