// Follows a symbol's mentions through a macro, whatever the macro does with them.
//
// The pairs that a macro passes on keep their origins. To learn about those that it makes, it is
// run again with a symbol of its own for each mention, and the two expansions are compared:
//
//     (each x x (prn x))         (map (fn (x) (do (prn x))) x)
//     (each x1 x2 (prn x3))      (map (fn (x1) (do (prn x3))) x2)
#ifndef BELC_ORIGINS_H
#define BELC_ORIGINS_H

#include "belc/index/index.h"

// The symbol that is followed, and the top-level form that it is followed in.
typedef struct Trail {
    Index *index;
    BelValue symbol;
    int form;
} Trail;

// The origin of what a half of a pair holds, if that is a mention on the trail; or null.
Origin *origin_in(const Trail *trail, const BelValue *slot);

void copy_origin(const Trail *trail, const BelValue *from, const BelValue *to);

// Returns a list of the expansion, or nil if the macro cannot be expanded before the program runs.
BelValue expand_with_origins(const Trail *trail, BelValue macro, BelValue call);

#endif
