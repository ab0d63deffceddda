// A unit is the bytecode for one function of a running VM, with the functions inside it.
//
// It lies outside the heap, and is freed with its object: a vector in the heap that holds its
// constants. Each of its frames and closures holds that object.
#ifndef BEL_UNIT_H
#define BEL_UNIT_H

#include "rt/core/value.h"

// The first fields of a unit's object. Its constants follow.
enum {
    BEL_UNIT_POINTER,
    BEL_UNIT_EARLIER,     // the object of a unit that it replaced, whose code closures may have
    BEL_UNIT_ENVIRONMENT, // the (cell . name) of each element of the one that it was made for
    BEL_UNIT_CONSTANTS
};

typedef struct BelUnitAssumption {
    int kind;  // as in BelAssumption, but BEL_ASSUME_DEFINED has no step added
    int name;  // a field of the object,
    int value; // and another
} BelUnitAssumption;

typedef struct BelUnit {
    BelValue gate; // once it is closed it stays so
    BelValue object;
    const BelCode *code;     // of the outermost function
    const BelCode *compiled; // the C function that it is the twin of, or null
    size_t bytes;
    int depth; // of the late calls that it is within
    int assumption_count;
    const BelUnitAssumption *assumptions;
} BelUnit;

// A function in a unit. Its `source` is a field of the unit's object.
typedef struct BelRoutine {
    BelCode code;
    BelUnit *unit;
} BelRoutine;

// The module of all code that is made at run time.
extern const BelModule bel_run_time_module;

static inline BelUnit *bel_unit_of(BelValue object) {
    return (BelUnit *)bel_fields(object)[BEL_UNIT_POINTER];
}

// Of the sites with no module, only those of bytecode have a position. Their frames start with the
// unit's object.
static inline bool bel_is_bytecode(const BelSite *site) {
    return !site->code->module && site->position;
}

#endif
