// The state of the assembler, shared by its files.
//
// A variable keeps one register for its whole life. Each is bound once, and before all its uses, so
// it is enough to take a register that no live variable has at that point.
#ifndef BELC_ASSEMBLER_H
#define BELC_ASSEMBLER_H

#include "belc/bytecode/assemble.h"
#include "belc/lower/liveness.h"

enum { MOST_REGISTERS = BEL_FRAME_WORDS - BEL_HEAP_SLACK, NO_LABEL = 0 };

// A field of an instruction that is to hold the distance to a label.
typedef struct Fixup {
    int instruction, label;
    bool is_slow;
} Fixup;

// A slow path, which is assembled after the body.
typedef struct Stub {
    int label, back;
    int otherwise;    // where a test goes if it is false, or NO_LABEL
    const Term *term; // a primitive; or null for a poll or a collection
    Opcode op;        // which of those
    bool locked;
    const uint64_t *live;
    int position;
} Stub;

typedef struct Assembler {
    Assembly *assembly;
    Program *program;
    Listing *listing;
    Function *function;
    int position;
    bool too_large;

    int variable_count;

    int *registers;     // by index, or 0 for none yet
    const Var **hints;  // by index: a parameter that it is passed to
    VECTOR(bool) taken; // by register; see reserve_live

    VECTOR(int) labels; // their instructions, or -1
    int last_labelled;  // the latest instruction that has a label
    bool *is_target;    // by the ordinal of a term
    VECTOR(Fixup) fixups;
    VECTOR(Stub) stubs;
    VECTOR(const Var *) lazy_cells;
    VECTOR(int) lazy_starts, lazy_slots;
} Assembler;

typedef struct Move {
    int to;
    const Var *from;
} Move;

// assemble.c
Instruction *add_instruction(Assembler *a, int op);

// registers.c

// Gives self and the parameters their registers, and notes which variables are passed to which.
void start_registers(Assembler *a, const Terms *terms);

// Takes just the registers of the live variables, apart from `except`, which may be null. Returns
// one more than the highest.
int reserve_live(Assembler *a, const uint64_t *live, const Var *except);

bool is_taken(const Assembler *a, int reg);

// Takes a register that is free, and `wanted` if that is; 0 stands for no wish.
int take_register(Assembler *a, int wanted);

// Gives a variable a register that is free of those in `live`.
int define_variable(Assembler *a, const Var *var, const uint64_t *live, int wanted);

// The register of an operand. A constant is loaded into one that is free.
int operand_register(Assembler *a, const Var *var);

void load_constant(Assembler *a, int reg, BelValue value);

// Makes all the moves as if at once. Registers from `spare` up are free.
void move_all(Assembler *a, int count, const Move *moves, int spare);

#endif
