// Turns top-level forms into steps, and expands them until what is known of each name settles.
#ifndef BELC_SURVEY_H
#define BELC_SURVEY_H

#include "belc/program.h"

// Returns false, with a message in the program, if the standard library is ill formed.
bool survey(Program *program);

#endif
