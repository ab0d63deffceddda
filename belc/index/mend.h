// Makes half-typed source readable, by a guess at what its author means.
#ifndef BELC_MEND_H
#define BELC_MEND_H

#include "belc/base/arena.h"
#include "rt/core/buffer.h"

// The lines from `first` to `last`, counted from 0.
typedef struct Lines {
    int first, last;
} Lines;

typedef VECTOR(Lines) Patches;

// Changes clean UTF-8 so that it can be read, and adds to `patches` the lines of each top-level
// form that it has changed. Every name that is left stays at its line and its column in UTF-16.
void mend(BelVM *vm, Arena *arena, BelBuffer *text, Patches *patches);

#endif
