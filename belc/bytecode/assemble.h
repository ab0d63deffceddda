// The second back end: turns functions whose closures have been converted into bytecode.
#ifndef BELC_ASSEMBLE_H
#define BELC_ASSEMBLE_H

#include "belc/bytecode/bytecode.h"
#include "belc/lower/closures.h"
#include "belc/lower/lazy_table.h"

// An instruction whose `word` is not known until the unit has its address.
typedef struct Reference {
    int instruction;
    const Function *function; // or null for the unit's gate
} Reference;

// One function's code. Its sites have no `code` yet, and their `holes` are indexes.
typedef struct Listing {
    VECTOR(Code) code;
    int start, poll; // see Routine
    VECTOR(int) diversions;
    VECTOR(int) sites;
    VECTOR(uint16_t) holes;
    Numbers lazy; // see BelCode; empty if there are no lazy cells
    VECTOR(Reference) references;
    int *registers; // by the index of a variable
    int *starts;    // by the ordinal of a term: its first instruction,
    int *calls;     // and for a native, the one that calls it
} Listing;

// A loop at which bytecode goes back to the C of the same function.
typedef struct Entry {
    const Cont *loop;
    int resume_index;
    int count;
    int *variables; // their indexes, in the order in which the C wants them
} Entry;

// What the functions of a unit share.
typedef struct Assembly {
    Program *program;
    VECTOR(BelValue) constants; // from the field BEL_UNIT_CONSTANTS on
    Map fields;                 // of constants
    Map position_fields;
    const BelCode *compiled; // the C function whose twin this is, or null
    Map entries;             // from the body of a loop to its Entry
    VECTOR(Name *) inlined;  // the globals whose functions have been
} Assembly;

// The field of the unit's object that holds a value.
int constant_field(Assembly *assembly, BelValue value);

// Returns false if the function has too many registers or sites.
bool assemble(Assembly *assembly, Function *function, Listing *listing);

#endif
