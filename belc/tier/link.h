// Assembles a program's functions, and puts them together as a unit of the running VM.
#ifndef BELC_LINK_H
#define BELC_LINK_H

#include "belc/bytecode/assemble.h"
#include "rt/evaluate/tier.h"

// The first function is that of `code`. Returns null if one is too large. The gate is not yet open.
BelUnit *link_functions(Program *program, const Functions *functions, const BelHotCode *code);

// The same for the twin of a C function, which has been assembled.
BelUnit *link_twin(Assembly *assembly, Function *function, const Listing *listing,
                   const Numbers *exits);

#endif
