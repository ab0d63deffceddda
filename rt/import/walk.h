// Finds the parts of a form that are code, before any macro has been expanded.
//
// What is quoted is data, and so are the keys of `case` and the fields of `tem` and `make`. The
// exceptions are where a quotation is sure to be run:
//
//     (eval '(square 2))                  the argument of `eval`
//     (mac m (x) `(square ,x))            a backquote, in a form that builds code
//     (mac m (x) (list 'square x))        there too, the head of a list that is being made
//     (mac m () '(square 2))              and what a macro returns
//
// The names in a parameter list are met too, but the list is not a call. Nor is a list one of the
// standard forms if its head is a local, or is renamed:
//
//     (fn (make f) (make f))              neither `f` is the name of a template
#ifndef BEL_WALK_H
#define BEL_WALK_H

#include "rt/core/value.h"

typedef struct BelWalk {
    BelVM *vm;
    bool builds_code; // the form is a macro's helper; the body of a macro is known to

    // Each may be null. `symbol` returns what is to stand in the symbol's place, and `pair` is the
    // one that holds it. `call` hears of each list that is evaluated where it stands, and
    // `bind` of the variables of each that is a standard binding form.
    BelValue (*symbol)(struct BelWalk *walk, BelValue symbol, BelValue pair);
    void (*call)(struct BelWalk *walk, BelValue form);
    void (*bind)(struct BelWalk *walk, BelValue names);
    void *context;
} BelWalk;

// Walks the form that is the car of `holder`, however deep or circular it is. Each pair is met
// once. This uses the scratch marks, and never collects.
void bel_walk(BelWalk *walk, BelValue holder);

bool bel_is_member(BelValue value, BelValue list);

// Whether a value is a symbol with one of these spellings, which are separated by spaces.
bool bel_is_among(BelVM *vm, BelValue value, const char *spellings);

#endif
