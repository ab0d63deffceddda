// The state of C emission, shared by its files.
#ifndef BELC_EMITTER_H
#define BELC_EMITTER_H

#include "belc/emit/emit.h"

// One that is all zero is not in use.
typedef struct Slot {
    int kind; // a BEL_SLOT constant
    BelValue value;
} Slot;

// What goes in one file of C. See layout.c.
typedef struct Part {
    Functions functions;
    int first_slot, slot_count;       // that are set aside for it
    Map constant_slots, global_slots; // plus one
    Map declared;                     // natives and functions
    BelBuffer prototypes, definitions;
} Part;

typedef struct Emitter {
    Program *program;
    Emitted *emitted;
    Arena scratch;      // for one function
    VECTOR(Part) parts; // the last has the tables
    Part *part;         // that is being written
    VECTOR(Slot) slots;
    VECTOR(int) positions; // the program's, in the order of the module's table
    Map position_indexes;
} Emitter;

static inline bool is_divided(const Emitter *emitter) {
    return emitter->parts.count > 1;
}

static inline Part *tables_part(const Emitter *emitter) {
    return &emitter->parts.items[emitter->parts.count - 1];
}

// layout.c

// Makes the parts, and gives each function its part, its number, its name in C and its gate.
void lay_out(Emitter *emitter, const Functions *functions);

// These give a slot for the part that is being written.
int add_slot(Emitter *emitter, int kind, BelValue value);
int constant_slot(Emitter *emitter, BelValue value);
int global_slot(Emitter *emitter, const Name *name);

// Whether programs call a function of the library by its C name.
bool is_exported(const Program *program, const Function *function);

// emit.c. These declare a name in the part that is being written, and the last two return it.
void declare_native(Emitter *emitter, const BelNative *native);
const char *declare_library_function(Emitter *emitter, Name *name);
const char *declare_function(Emitter *emitter, const Function *function);

// emit_function.c
void emit_function(Emitter *emitter, Function *function, BelBuffer *out);

// tables.c
int position_index(Emitter *emitter, int position);
int first_slot(const Options *options);
void write_module(Emitter *emitter, const Functions *functions, BelBuffer *out);

#endif
