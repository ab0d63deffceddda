// The one answer to "can code that the compiler has not seen run in this program?"
//
// It is found from the expanded tree. The program is open if it has a late form, a macro as a
// value, a constant that could be part of a closure or a macro, or a library function from which
// `eval`, the globals or the making of symbols can be reached. For example, all of these are open:
//
//     (eval e)    (map set xs ys)    (list 'lit 'mac f)    (list 'lit (sym s) f)    (read)
//
// In an open program any unknown operator may be a macro that assigns its arguments, and any call
// may redefine a function.
#ifndef BELC_WORLD_H
#define BELC_WORLD_H

#include "belc/base/program.h"

// Revises the program's facts, once all its steps are expanded.
void review_world(Program *program);

// Finds the functions of the library that bring code.
void review_library(Program *program);

#endif
