// Turns a `case` on many symbols into a switch.
#ifndef BELC_CASES_H
#define BELC_CASES_H

#include "belc/emit/frame.h"

// Is called before each term. It writes a switch if the term starts a chain of comparisons, and a
// label if a switch goes to the term.
void write_cases(Writer *w, const Term *term);

#endif
