// Guesses the values that the program's globals will have, so that a macro that reads one, or is
// held in one, can be expanded now. The guess comes from rehearsing the top-level forms with no
// effects outside the compiler. It may be wrong, so each expansion that rests on it is guarded:
// see rt/forecast.h.
#ifndef BELC_FORECAST_H
#define BELC_FORECAST_H

#include "belc/program.h"

// A call that gives nil once an expansion may be wrong.
typedef struct Test {
    BelValue function, argument;
} Test;

typedef struct Forecasts {
    VECTOR(Test) tests;
    bool of_variables;      // some test is of a variable or a hook
    bool refuses_variables; // no test may be of a variable
} Forecasts;

// Rehearses the steps, and notes what they leave in each global.
void forecast_rehearse(Program *program);

// Gives the compiler's VM those values, for the names that have no fixed meaning.
void forecast_install(Program *program);

// The value that is foreseen for a name with no fixed meaning, or BEL_UNBOUND.
BelValue forecast_value(const Name *name);

// Adds the forecast that a name has that value. Returns false if there can be none.
bool forecast_add(Program *program, Forecasts *forecasts, Name *name);

// Adds the forecast that a name has no dynamic binding.
void forecast_add_lexical(Program *program, Forecasts *forecasts, Name *name);

// Adds the forecast that a name holds its definition, with nothing changed. One that is too large
// to compare is never true.
void forecast_add_definition(Program *program, Forecasts *forecasts, Name *name);

// Adds the forecast that some constants are still as they were written. Returns false if they are
// too large, or circular.
bool forecast_add_constants(Program *program, Forecasts *forecasts, BelValue constants);

// Adds the forecast that a call has this expansion, whatever has been done to the hooks. It is
// expanded again after each change to them.
void forecast_add_expansion(Program *program, Forecasts *forecasts, BelValue call,
                            BelValue expansion);

// Whether a pair is part of the data in a foreseen value. The program will have an object of its
// own in that place, so no expansion may hold this one.
bool forecast_holds(const Program *program, BelValue pair);

#endif
