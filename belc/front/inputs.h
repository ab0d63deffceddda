// Decides which of the constants and hooks that macros have read the program may change.
//
// Most such constants are pieces of a template, and become code. But one that the running program
// can get at is data like any other, and an expansion that looked into it needs a guard.
#ifndef BELC_INPUTS_H
#define BELC_INPUTS_H

#include "belc/base/program.h"

// Notes the constants that one expansion evaluated, and returns whether they may change.
bool inputs_may_change(Program *program, BelValue macro, BelValue constants);

// Revises the facts, once the whole program is expanded.
void inputs_review(Program *program);

#endif
