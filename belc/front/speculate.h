// Guesses the values that the program's globals will have, so that a macro that reads one, or is
// held in one, can be expanded now. The guess comes from a dry run of the top-level forms with no
// effects outside the compiler. It may be wrong, so each expansion that rests on it is guarded:
// see rt/control/guard.h.
#ifndef BELC_SPECULATE_H
#define BELC_SPECULATE_H

#include "belc/front/state.h"

// A call that gives nil once an expansion may be wrong.
typedef struct Test {
    BelValue function, argument;
} Test;

typedef struct Guards {
    VECTOR(Test) tests;
    bool of_variables;      // some test is of a variable or a hook
    bool refuses_variables; // no test may be of a variable
} Guards;

// Gives the steps a dry run, and notes what they leave in each global.
void predict_globals(Program *program);

// Gives the compiler's VM those values, for the names that have no fixed meaning.
void install_predictions(Program *program);

// The value that is predicted for a name with no fixed meaning, or BEL_UNBOUND.
BelValue predicted_value(const Program *program, Name *name);

// Adds the guard that a name has that value. Returns false if there can be none.
bool guard_value(Program *program, Guards *guards, Name *name);

// Adds the guard that a name has no dynamic binding.
void guard_lexical(Program *program, Guards *guards, Name *name);

// Adds the guard that a name holds its definition, with nothing changed. One that is too large
// to compare is never true.
void guard_definition(Program *program, Guards *guards, Name *name);

// Adds the guard that some constants are still as they were written. Returns false if they are
// too large, or circular.
bool guard_constants(Program *program, Guards *guards, BelValue constants);

// Adds the guard that a call has this expansion, whatever has been done to the hooks. It is
// expanded again after each change to them.
void guard_expansion(Program *program, Guards *guards, BelValue call, BelValue expansion);

// Whether a pair is part of the data in a predicted value. The program will have an object of its
// own in that place, so no expansion may hold this one.
bool is_predicted_pair(Program *program, BelValue pair);

#endif
