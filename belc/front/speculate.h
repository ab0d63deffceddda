// Guards, under which a macro that reads something that may change can still be expanded now.
//
//     (set debug t)
//     (mac note (x) (if debug `(prn ,x)))
//     (note 1)    =>    (if (unchanged debug) (prn 1) (late (note 1)))
//
// In a running VM the macro reads real values. Ahead of time a global's value is known only if a
// top-level form sets it to a symbol, character or fixnum. rt/control/guards/guard.h checks the
// guards.
#ifndef BELC_SPECULATE_H
#define BELC_SPECULATE_H

#include "belc/front/state.h"

// A call that gives nil once an expansion may be wrong.
typedef struct Test {
    BelValue function, argument;
} Test;

typedef struct Guards {
    VECTOR(Test) tests;
    bool of_variables; // some test is of a variable or a hook
} Guards;

// Macros may take a global to have this value from now on.
void predict(Program *program, Name *name, BelValue value);

// Adds the guard that a name has its predicted value. Returns false if there can be none.
bool guard_value(Program *program, Guards *guards, Name *name);

// Adds the guard that a name has no dynamic binding.
void guard_lexical(Program *program, Guards *guards, Name *name);

// Adds the guard that a name holds its definition, with nothing changed. If that is too large to
// compare, the guard never holds.
void guard_definition(Program *program, Guards *guards, Name *name);

// Adds the guard that some constants are still as they were written. Returns false if they are too
// large, or circular.
bool guard_constants(Program *program, Guards *guards, BelValue constants);

// Adds the guard that a call has this expansion, whatever has been done to the hooks. It is
// expanded again after each change to them.
void guard_expansion(Program *program, Guards *guards, BelValue call, BelValue expansion);

// Adds the guard that no name has lost a meaning that compiled code assumed.
void guard_definitions(Program *program, Guards *guards);

#endif
