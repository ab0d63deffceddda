// The second back end: turns functions whose closures have been converted into bytecode.
#ifndef BELC_ASSEMBLE_H
#define BELC_ASSEMBLE_H

#include "belc/bytecode/bytecode.h"
#include "belc/lower/closures.h"

// An instruction whose `word` is not known until the unit has its address.
typedef struct Reference {
    int instruction;
    const Function *function; // or null for the unit's gate
} Reference;

// One function's code. Its sites have no `code` yet, and their `holes` are indexes.
typedef struct Listing {
    VECTOR(Code) code;
    int poll; // see Routine
    VECTOR(int) sites;
    VECTOR(uint16_t) holes;
    VECTOR(int) lazy; // see BelCode; empty if there are no lazy cells
    VECTOR(Reference) references;
} Listing;

// What the functions of a unit share.
typedef struct Assembly {
    Program *program;
    VECTOR(BelValue) constants; // from the field BEL_UNIT_CONSTANTS on
    Map fields;                 // of constants
    Map position_fields;
    VECTOR(Name *) inlined; // the globals whose functions have been
} Assembly;

// The field of the unit's object that holds a value.
int constant_field(Assembly *assembly, BelValue value);

// Returns false if the function has too many registers or sites.
bool assemble(Assembly *assembly, Function *function, Listing *listing);

#endif
