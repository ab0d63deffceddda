// Finds the variables that `where` may reach, and so the program may assign.
//
// A place can be a call, and then it is whatever the function ends in. A local variable that a
// closure ends in simply gets a cell. A global function or macro is worth more care, since all its
// calls are slower once it counts as assigned. So only known functions are followed, and bel_locate
// refuses such a global if any other leads to it.
#ifndef BELC_PLACES_H
#define BELC_PLACES_H

#include "belc/front/scope.h"

// The library's value that an operator stands for, or else the constant that it is, or BEL_UNBOUND.
BelValue standard_operator(const Node *op);

// Notes an expression that is used as a place.
void places_note(Expander *expander, Node *place);

// Notes a closure, which any place may turn out to call.
void places_note_closure(Expander *expander, Lambda *lambda);

// Notes a call, which may change a global function or macro as a list.
void places_note_call(Expander *expander, const Node *call);

// Follows the places that are calls through the whole program, once that is expanded.
void places_review(Program *program);

#endif
