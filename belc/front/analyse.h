// The whole-program analysis. It splits top-level forms into steps and expands them, noting what is
// done to each global. An expansion may rely on a fact that a later form makes false:
//
//     (def f (x) (when x 1))     expanded with the standard `when`
//     (set when list)            but `when` is assigned
//
// Then everything is expanded again. Facts change in one direction only, so this ends.
#ifndef BELC_ANALYSE_H
#define BELC_ANALYSE_H

#include "belc/base/program.h"

// Returns false, with a message in the program, if the standard library is ill formed.
bool analyse_program(Program *program);

// The evaluator is to run an expanded step's form, or the function that it defines.
void leave_step_to_evaluator(Step *step, const char *reason);

#endif
