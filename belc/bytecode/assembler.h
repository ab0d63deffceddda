// The state of the assembler, shared by its files.
//
// A variable keeps one register for its whole life. Each is bound once, and before all its uses, so
// it is enough to take a register that no live variable has at that point.
//
// A function with lazy cells has two bodies, which use the same registers. The careful one tests
// each cell for a forward. The quick one, in which the function starts, takes each for a plain
// variable. A frame moves to the careful body before a late call, or when it is resumed after `ccc`
// has forced its cells.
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

// A variable whose value is still only in the register of a lazy cell. See aliases.c.
typedef struct Alias {
    const Var *var, *cell;
    const struct Alias *next;
} Alias;

// A slow path, which is assembled after the body.
typedef struct Stub {
    int label, back;
    int otherwise;    // where a test goes if it is false, or NO_LABEL
    const Term *term; // a primitive; or null for a poll or a collection
    Opcode op;        // which of those
    bool locked;
    const uint64_t *live;
    const Var *assigned; // the lazy cell that takes the primitive's value, or null
    const Term *owner;   // null for the poll on entry
    const Alias *aliases;
    int position;
} Stub;

typedef struct Assembler {
    Assembly *assembly;
    Program *program;
    Listing *listing;
    Function *function;
    Terms terms;
    int *positions;   // by the ordinal of a term
    const Term *term; // the one that is being assembled
    int position;
    bool too_large;
    int if_macro; // the label for a test that has been left to the next access, or NO_LABEL

    bool has_quick_body, is_quick;
    const Alias *aliases;
    const Alias **branch_aliases; // by the ordinal of the term that a test jumps to
    int *resumptions;             // see add_diversion

    int variable_count;
    int *registers;     // by index, or 0 for none yet
    const Var **hints;  // by index: a parameter that it is passed to
    VECTOR(bool) taken; // by register; see reserve_live

    VECTOR(int) labels; // their instructions, or -1
    int last_labelled;  // the latest instruction that has a label
    VECTOR(Fixup) fixups;
    VECTOR(Stub) stubs;
    VECTOR(const Var *) lazy_cells;
    LazyTable lazy;
} Assembler;

typedef struct Move {
    int to;
    const Var *from;
} Move;

static inline bool is_primitive(const Term *term, Primitive primitive) {
    return term->kind == TERM_PRIM && term->primitive == primitive;
}

static inline int careful_label(const Term *term) {
    return term->ordinal + 1;
}

// listing.c
Instruction *add_instruction(Assembler *a, int op);
void list_registers(Assembler *a, int count, const int *registers);
int new_label(Assembler *a);
int term_label(const Assembler *a, const Term *term);
int place_label(Assembler *a, int label);
void add_jump(Assembler *a, int label);

// These two fill in a field of the last instruction, once its value is known.
void aim(Assembler *a, int label, bool is_slow);
void refer_to(Assembler *a, const Function *function);

// The last instruction goes to a stub if it fails, which comes back to `stub.back`, or else to
// where come_back_here says.
void add_stub(Assembler *a, Stub stub);
void come_back_here(Assembler *a);

// Follows the last instruction with a site, whose frame holds `live` apart from `result`. That may
// be null.
void add_site(Assembler *a, const uint64_t *live, const Var *result);

void finish_listing(const Assembler *a);

// layout.c: the terms that do not follow another by `next`, in the order to assemble them in.
Terms order_paths(Arena *arena, const Terms *terms);

// accesses.c: returns the last term that it has dealt with, or null if `test` starts no access.
const Term *fuse_access(Assembler *a, const Term *test);

// aliases.c
bool has_lazy_cells(const Terms *terms);
void add_alias(Assembler *a, const Var *var, const Var *cell);
int register_of(const Assembler *a, const Var *var);
int branch_to(Assembler *a, const Term *other); // gives its label, and passes the aliases on

// These fill the registers of aliases that are in `live`: all of them, those of one cell, or those
// whose cells are not in `live` too.
void end_aliases(Assembler *a, const uint64_t *live);
void end_aliases_of(Assembler *a, const Var *cell, const uint64_t *live);
void keep_aliases(Assembler *a, const uint64_t *live);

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
void add_move(Assembler *a, int to, int from);

// Makes all the moves as if at once. Registers from `spare` up are free.
void move_all(Assembler *a, int count, const Move *moves, int spare);

#endif
