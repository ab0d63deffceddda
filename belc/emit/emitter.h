// The state of C emission, shared by its files.
#ifndef BELC_EMITTER_H
#define BELC_EMITTER_H

#include "belc/emit/emit.h"

typedef struct Slot {
    int kind; // a BEL_SLOT constant
    BelValue value;
} Slot;

typedef struct Emitter {
    Program *program;
    Emitted *emitted;

    Arena scratch; // for one function
    BelBuffer prototypes;
    VECTOR(Slot) slots;
    Map constant_slots, global_slots; // plus one
    Map declared;                     // natives and library functions
    VECTOR(int) positions;            // the program's, in the order of the module's table
    Map position_indexes;
} Emitter;

// emit.c
int add_slot(Emitter *emitter, int kind, BelValue value);
int constant_slot(Emitter *emitter, BelValue value);
int global_slot(Emitter *emitter, const Name *name);
int position_index(Emitter *emitter, int position);
void declare_native(Emitter *emitter, const BelNative *native);
const char *declare_library_function(Emitter *emitter, Name *name);

// Whether programs call a function of the library by its C name.
bool is_exported(const Program *program, const Function *function);

// emit_function.c
void emit_function(Emitter *emitter, Function *function, BelBuffer *out);

#endif
