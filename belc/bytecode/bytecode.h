// Register bytecode. A function's registers are its frame on the Bel stack:
//
//     0    the object of its unit      1    self      2...    parameters, then the rest
//
// Only an instruction that calls something has a site, and that follows it in the code. The fast
// path of a primitive has none: if it fails, it jumps to a stub that makes the call and jumps back.
#ifndef BELC_BYTECODE_H
#define BELC_BYTECODE_H

#include "belc/ir/ir.h"
#include "rt/data/unit.h"

enum { REGISTER_UNIT, REGISTER_SELF, REGISTER_PARAMETERS };

#define COUNTED(X, name) X(name##0) X(name##1) X(name##2) X(name##3) X(name##4)

// A call takes its operator or `self` from r, and its arguments from a to d. Those that are PLACED
// find their operands in the callee's frame.
// clang-format off
#define OPERATIONS(X) \
    X(MOVE)     /* r = a */ \
    X(LOAD)     /* r = word */ \
    X(CONSTANT) /* r = field `word` of the unit's object */ \
    X(JUMP) \
    X(LOOP)     /* jumps, by way of `slow` if it is time to poll */ \
    X(IF)       /* jumps if a is nil */ \
    X(RETURN)   /* a */ \
    X(CLOSURE)  /* r = a closure of the code `word`, whose a variables are listed after this */ \
    X(MEMBER_GET)  /* r = the member `word` of a. If there is none this and the next four jump, */ \
    X(MEMBER_FIND) /* and to `slow` if a may be a macro. This one gives the member's field. */ \
    X(MEMBER_PUT)  /* stores r */ \
    X(ELEMENT_GET) /* r = element b of a */ \
    X(ELEMENT_PUT) \
    X(POLL) \
    X(COLLECT) \
    X(LATE)     /* PLACED, with the operator first; `word` is the field of its description */ \
    X(LOCAL_PLACED) \
    X(COMPILED_PLACED) \
    X(CALL_PLACED) \
    X(REENTER)  /* goes back to C, with the a variables that are listed after this */ \
    COUNTED(X, NATIVE)     /* `word` is the function, here and in the next two */ \
    COUNTED(X, COMPILED)   /* r is 0 if `self` is */ \
    X(RUNTIME1) X(RUNTIME2) X(RUNTIME3) /* these take a, b and c */ \
    COUNTED(X, CALL) \
    COUNTED(X, TAIL_CALL) \
    COUNTED(X, LOCAL)      /* of the routine `word` */ \
    COUNTED(X, TAIL_LOCAL)
// clang-format on

// The operations for a primitive are written from its row in primitives.def, by boot/operations.c.
// The first two variants have a Constant added, which says what operand is in `word`.
typedef enum Constant { CONSTANT_NONE, CONSTANT_LAST, CONSTANT_FIRST, CONSTANT_COUNT } Constant;

typedef enum Variant {
    VARIANT_VALUE,                     // r = the primitive of a, b and c
    VARIANT_TEST = CONSTANT_COUNT,     // jumps unless it is true
    VARIANT_SLOW = 2 * CONSTANT_COUNT, // calls its slow path, and has a site
    VARIANT_COUNT
} Variant;

#define OPCODE(name) OP_##name,
typedef enum Opcode { OPERATIONS(OPCODE) OP_PRIMITIVES } Opcode;
#undef OPCODE

#define PRIMITIVE_OPCODE(primitive, variant) \
    (OP_PRIMITIVES + (int)(primitive)*VARIANT_COUNT + (int)(variant))

// Jumps are in bytes, from the instruction.
typedef struct Instruction {
    uint16_t op, r, a, b;
    union {
        struct {
            uint16_t c, d;
        };
        int32_t target;
    };
    union {
        int32_t slow;   // where a fast path goes if it fails
        int32_t frame;  // of a call: its size with the site, or 0 for a tail call
        int32_t locked; // of a slow path or a poll: it is within an assignment
    };
    BelValue word; // an immediate, a global, a gate, a routine or a C function
} Instruction;

typedef struct Resumption {
    BelSite site;    // its position is a field of the unit's object: see position_field
    uint16_t result; // the register that takes the value
    uint16_t hole_count;
    int32_t holes; // how far from here the registers are listed that are in the frame, but dead
} Resumption;

enum { REGISTERS_IN_A_CODE = sizeof(Instruction) / sizeof(uint16_t) };

typedef union Code {
    Instruction instruction;
    Resumption resumption;
    uint16_t registers[REGISTERS_IN_A_CODE];
} Code;

_Static_assert(sizeof(Code) == sizeof(Instruction), "a site takes the room of one instruction");

typedef struct Routine {
    BelRoutine base;
    const BelValue *gate; // its unit's; or if it never escapes, just the end of the stack
    const Code *code, *start;
    const Code *poll; // where it starts if there is a poll to make first
    BelCode frames;   // what its sites point to
    // Null, or by site, where in `code` the careful body goes on. See bytecode/assembler.h.
    const int *diversions;
    const int *exits; // of a twin: see tier/twin.c
} Routine;

// How many operands a primitive's operations have.
int primitive_arity(Primitive primitive);

// Whether it has the variants with CONSTANT_LAST.
bool primitive_takes_constant(Primitive primitive);

// For arithmetic, which alone has the variants with CONSTANT_FIRST, a second fast path: a condition
// from tier/floats.h that leaves the value in r. Otherwise null.
const char *float_path(Primitive primitive);

// Whether the fast path, if it has one, needs a stub. Otherwise its slow path cannot fail.
static inline bool primitive_may_fail(Primitive primitive) {
    return !(primitives[primitive].flags & (PURE | SAFE));
}

#endif
