// Run-time code starts in the evaluator, and is compiled to bytecode once it is hot.
//
// Four kinds of code go this way: closures that the evaluator made, compiled functions that are
// stale, late calls, and the search for a function's place. A loop is a closure too, so one that is
// running moves to bytecode at its next turn. Each piece of code has a record, which counts its
// runs and holds its unit.
#ifndef BEL_TIER_H
#define BEL_TIER_H

#include "rt/data/unit.h"

enum { BEL_DEFAULT_THRESHOLD = 100 };

// The fields of a record, which is a BEL_KIND_VECTOR.
enum {
    BEL_RECORD_HEAT,
    BEL_RECORD_TRIES, // at compiling it
    BEL_RECORD_STAMP, // tier.inner_compiles, at its last run
    BEL_RECORD_UNIT,  // the object of one, or nil
    // For a function, the records of the search for its place, without and with `create`. For a
    // late call, the first is the description of its last expansion.
    BEL_RECORD_OTHERS,
    BEL_RECORD_SIZE = BEL_RECORD_OTHERS + 2
};

// A piece of code. It is all values, so that it can wait on the stack during a collection.
typedef struct BelHotCode {
    BelValue record;
    BelValue closure;     // or for a late call, the holder of its variables
    BelValue description; // nil for a source closure
    BelValue is_late;     // t or nil
    BelValue place;       // nil, or (create) if it is the place that is wanted
    BelValue arguments;
    BelValue depth; // a fixnum: how many late calls it is within
} BelHotCode;

// The record in a field of an object, which is made if the field holds nil.
BelValue bel_record_at(BelVM *vm, BelValue *field);

// Counts a run of some code, unless that would make it hot or it has been compiled. Returns whether
// it did, and so whether the evaluator should run it.
bool bel_stays_cold(BelVM *vm, BelValue record);

// The unit for code that is not cold, which is compiled if need be; or null. It may collect, and
// then it updates `code`.
const BelUnit *bel_unit_for(BelVM *vm, BelValue *sp, BelHotCode *code);

// Finds the place of a closure's call in bytecode, and gives its holder. Returns BEL_MISSING if the
// evaluator must. It may collect, and then it updates `f` and `arguments`.
BelValue bel_locate_hot(BelVM *vm, BelValue *sp, BelValue *f, BelValue *arguments, bool create);

// Runs a late call, whose variables are at `sp`. `op` is the value of its operator, or BEL_UNBOUND.
BelValue bel_run_late(BelVM *vm, BelValue *sp, BelValue op, BelValue description, int depth);

// From now on closes gates at safe points that the seed picks, to test what happens to stale code.
void bel_stress_gates(BelVM *vm, uint64_t seed);

// The compiler defines the last two, in belc/tier.

// Returns the object of a unit whose gate is open, or nil. It collects, and `code` must lie on the
// stack, below `sp`.
BelValue bel_compile_hot(BelVM *vm, BelValue *sp, BelHotCode *code);

// Calls the outermost function of a unit whose gate is open.
BelValue bel_run_unit(BelVM *vm, BelValue *sp, const BelUnit *unit, BelValue self,
                      const BelValue *parameters);

#endif
