// The IR: continuation-passing style with second-class continuations.
//
// A continuation is a label with parameters, and belongs to one function. Every variable is bound
// once; one that Bel assigns is a cell. The passes change terms in place.
#ifndef BELC_IR_H
#define BELC_IR_H

#include "belc/base/tree.h"
#include "rt/core/native.h"

typedef enum Primitive {
#define PRIMITIVE(id, native, flags, fast, code, slow) PRIM_##id,
#include "belc/ir/primitives.def"
#include "belc/ir/specialised.def"
#undef PRIMITIVE
} Primitive;

enum { FIRST_SPECIALISED = PRIM_NEEDS_NO_POLL };

enum {
    PURE = 1, // it may be dropped if its value is not used
    TEST = 2, // its code is a condition, and its value t or nil unless the slow path says otherwise
    SAFE = 4, // it has an effect, but like a pure one it cannot fail
    LIKELY = 8,     // that condition mostly holds
    ACTS = 16,      // its code is a statement
    ALLOCATES = 32, // a pair
    REBINDS = 64,   // it changes the variable that is its first operand
    // With one of the next two it has no effect, and may be repeated or have its value used again.
    STABLE = 128,   // until a call, a native or a change to a pair
    READS = 256,    // until any effect
    STORES = 512,   // its one effect is a store, which changes nothing that is STABLE
    DOUBLE = 1024,  // its result is a C double
    COMPACT = 2048, // it is STABLE only until a primitive that
    OPENS = 4096,   // may open an array or a table, in its slow path
    NUMERIC = 8192  // it takes only numbers, and has no effect
};

typedef struct PrimitiveInfo {
    const char *id, *native;
    unsigned flags;
    const char *fast, *code, *slow;
} PrimitiveInfo;

extern const PrimitiveInfo primitives[];
extern const int primitive_count;

// Whether one of a primitive's templates has `$` and then this character.
bool primitive_mentions(Primitive primitive, char mark);

// The native that it stands for, or null.
const BelNative *primitive_native(Primitive primitive);

typedef struct Term Term;
typedef struct Function Function;

typedef enum VarKind {
    VAR_LOCAL,
    VAR_CONSTANT,
    VAR_GLOBAL // as a callee only: what `global` holds at the time of the call
} VarKind;

// An operand.
typedef struct Var {
    VarKind kind;
    int id;
    BelValue value; // of a constant; for a local its name in Bel, or nil
    Name *global;
    Term *definition; // the TERM_PRIM or TERM_FUNCTION that binds it, if one does
    bool may_be_missing;
    bool is_cell; // from outside the code that is being compiled

    // From the census.
    int uses;
    int calls;            // uses as a callee, with a number of arguments that fits
    int passes;           // uses as an argument
    int reads;            // uses that neither change the pair or cell nor let it escape,
    int tails;            // and those of them that give its cdr
    const void *region;   // in which it is bound
    const void *stretch;  // and the same for code with no effects
    const void *applied;  // the region in which it is last seen to be a list of arguments
    struct Var *incoming; // a parameter's one argument, or itself if it has several

    // From the specialiser.
    struct Flow *flow; // see specialise/evidence.h
    bool is_double;

    bool was_required;    // to be a fixnum
    unsigned born, kinds; // what it may be: by its definition, and where `seen` is up to date

    // For the pass that is running.
    struct Var *replacement;
    int seen;  // when its binding was last passed
    int truth; // 1 or -1 where it is known to be true or nil
    Function *owner;
    Function *tied;    // to this cell
    uint64_t cell_bit; // of a lazy cell, in a term's `assigned`; or 0

    int index;
} Var;

// Whether a term runs inside the implicit `atomic` of an assignment.
typedef enum Atomicity { ATOMIC_AS_CALLER, ATOMIC_YES, ATOMIC_NO } Atomicity;

// Where a specialised function goes on in the bytecode of the generic one.
typedef struct Exit {
    const Term *point;
    int count;
    Var **variables; // the generic ones that are live there,
    Var **values;    // and what stands for each
    Var *result;     // if not null, `point` is a native that has just given this, or BEL_FAIL
} Exit;

// The way back, at the top of a loop.
typedef struct Reentry {
    const struct Cont *loop; // the generic one
    const Exit *exit;
    Primitive *tests; // for each of the exit's values, what it must pass; or PRIM_COPY
} Reentry;

typedef struct Cont {
    int id;
    int count;
    Var **parameters;
    Term *body; // null for a function's return
    bool is_loop;
    Atomicity atomic; // of a loop
    Reentry *reentry; // of a specialised loop, or null

    // From the census.
    int jumps, calls;
    int depth;        // in loops, at its binding
    bool leaves_loop; // it is jumped to from a loop that it is outside

    // For the pass that is running.
    struct Cont *replacement;
    bool deferred;          // its body will take the place of its one jump
    unsigned dropped;       // a set of parameters
    struct Cont *branch[2]; // it only tests its parameter, and goes on to one of these
    uint64_t *live;
    struct Frame *frame;
} Cont;

// The variables that the evaluator would need, to run a function's source or a late call.
typedef struct View {
    int count;
    BelValue *names; // BEL_MISSING for a cell, which holds its own
    int *indexes;    // in a closure, or -1 for the closure itself; null if they are in order
    BelValue hidden;
    BelValue source;
    BelValue description; // or 0 until it is needed
} View;

typedef enum Progress { PROGRESS_NONE, PROGRESS_OPTIMISING, PROGRESS_OPTIMISED } Progress;

struct Function {
    int id;
    Signature signature;
    Var *self;
    Var **parameters;
    Cont *exit;
    Term *body; // null if it is interpreted
    int position;
    BelValue name;
    Name *global; // whose definition it is, or null
    const View *view;
    Var **viewed; // the view's variables
    bool escapes;
    bool is_expander;
    bool is_exposed; // the program may change it as a list, even while it runs
    bool is_form;    // a top-level form, which no loop runs through
    Assumptions assumptions;
    Progress progress; // of a top-level function,
    bool is_inlined;   // and whether it has been inlined somewhere,
    bool is_called;    // or is called other than on a cold path

    // From the census.
    int size;
    bool recursive;
    bool has_loop;

    bool deferred; // its body will take the place of its one call
    VECTOR(Var *) free;
    bool is_cold; // it runs seldom, so small code matters more than fast

    bool is_closed; // it needs no closure
    int gate;
    const char *c_name;
    const char *lazy_table;  // in C
    struct Routine *routine; // its bytecode
    const BelCode *code;     // of one that was compiled ahead of time, seen from a running VM
    Function *specialised;
    struct Twin *twin; // see emit/twin.h
    int number;        // among its module's
};

typedef enum TermKind {
    TERM_PRIM,     // result = primitive(operands); next
    TERM_FUNCTION, // result = function, capturing the operands once closures are converted; next
    TERM_CONT,     // binds cont; next
    TERM_IF,       // operand 0 ? next : other
    TERM_JUMP,     // cont(operands)
    TERM_CALL,     // cont(operand 0 applied to the other operands)
    TERM_LEAVE     // goes to `exit`
} TermKind;

typedef enum CallKind {
    CALL_VALUE,  // if it has a `global`, that most likely holds the operator
    CALL_APPLY,  // the last operand lists more arguments
    CALL_CCC,    // operand 0 gets the continuation; its code is `function`, if that is not null
    CALL_LOCATE, // gives the holder of a place; the operands are function, list and create
    CALL_LATE,   // evaluates `view`; the operands are the operator and the variables
    CALL_DIRECT  // of `function`, or else the library's `global`; operand 0 is its `self`
} CallKind;

struct Term {
    TermKind kind;
    int position;
    int count;
    Var **operands;
    Var *result;
    Term *next, *other;
    Cont *cont;
    Function *function;
    Primitive primitive;
    const BelNative *native;
    Name *global;
    CallKind call;
    const View *view;
    Atomicity atomic;
    int depth;             // how many inlinings made it
    Exit *exit;            // where a specialised primitive goes if it fails
    const Var *serves;     // a specialised term that is needed only if this is, afterwards
    int ordinal;           // see list_terms
    bool rejoins;          // the failure of its fast path leads to the slow one
    bool stores_immediate; // its last operand is no pointer
    bool calls_closure;    // its operator is known to be one
    bool cold;             // a call that is seldom made, such as when inlined code is stale
    bool keeps_frame;      // a call that is never a tail call, so that a report can point at it
    bool reads_late;       // a call of a global that nothing can have redefined since it was read
    bool spares_list;      // an `apply` of a function that has no rest parameter
    bool certain;          // a GLOBAL_GET, CAR or CDR that is not expected to fail
    bool gives_definition; // a GLOBAL_GET that cannot give what the name held before that
    bool may_give_definition; // one that could, but most likely gives the definition
    bool is_tied;  // a CELL_SET or a CELL_GET of a cell that only ever has one function; see tie.c
    bool is_split; // a call of `in` whose tests have been made in line
    bool initialises;  // an ELEMENT_SET that `make` does on its new record
    bool pristine;     // a pair or cell that is never changed
    bool reads_fresh;  // its last operand is a pair or cell that nothing has yet had a chance to
                       // change
    uint64_t *live;    // the variables needed from here on
    uint64_t assigned; // the lazy cells that may be assigned from here on; see may_be_assigned
};

// Appends terms at a hole.
typedef struct Builder {
    Program *program;
    Term **hole;
    int position;
    Atomicity atomic;
} Builder;

// A number that no other variable, continuation or function of the program has.
int ir_new_id(Program *program);

Var *ir_variable(Program *program, BelValue name);
Var *ir_constant(Program *program, BelValue value);
Var *ir_callee(Program *program, Name *global);
Cont *ir_cont(Program *program, int count);
Var **ir_operands(Program *program, int count, Var *const *operands);

static inline bool is_constant(const Var *var, BelValue value) {
    return var->kind == VAR_CONSTANT && var->value == value;
}

static inline bool is_fixnum(const Var *var) {
    return var->kind == VAR_CONSTANT && BEL_IS_FIXNUM(var->value);
}

static inline bool is_immediate(const Var *var) {
    return var->kind == VAR_CONSTANT &&
           (BEL_IS_FIXNUM(var->value) || BEL_IS_SYMBOL(var->value) || BEL_IS_CHAR(var->value));
}

// The term that made a variable with this primitive, or null.
static inline Term *made_by(const Var *var, Primitive primitive) {
    Term *term = var->definition;
    return term && term->kind == TERM_PRIM && term->primitive == primitive ? term : NULL;
}

// The code that a term holds besides its `next`, or null.
static inline Term *inner_term(const Term *term) {
    return term->kind == TERM_FUNCTION ? term->function->body
           : term->kind == TERM_CONT   ? term->cont->body
                                       : term->other;
}

static inline bool is_parameter_of(const Cont *cont, const Var *var) {
    for (int i = 0; i < cont->count; i++)
        if (cont->parameters[i] == var)
            return true;
    return false;
}

static inline Function *function_of(const Var *var) {
    return var->definition && var->definition->kind == TERM_FUNCTION ? var->definition->function
                                                                     : NULL;
}

static inline bool is_local_function(const Var *var) {
    return function_of(var) || (made_by(var, PRIM_CELL_GET) && var->definition->is_tied);
}

// The operands of a builder's function are given as in OPERANDS(a, b).
#define OPERANDS(...) \
    (int)(sizeof((Var *[]){__VA_ARGS__}) / sizeof(Var *)), ((Var *[]){__VA_ARGS__})

Term *build_term(Builder *builder, TermKind kind, int count, Var *const *operands);
Var *build_primitive(Builder *builder, Primitive primitive, int count, Var *const *operands);
Var *build_global(Builder *builder, Primitive primitive, Name *global, int count,
                  Var *const *operands);
Var *build_list(Builder *builder, int count, Var *const *elements, Var *tail);

// Binds a continuation. Building goes on in its scope, and its body is a hole.
Cont *build_cont(Builder *builder, int count);

// Building goes on where the test is true. The result is the hole where it is not.
Term **build_if(Builder *builder, Var *test);

// These close the hole.
void build_jump(Builder *builder, Cont *cont, int count, Var *const *operands);
Term *build_call(Builder *builder, CallKind kind, Cont *cont, int count, Var *const *operands);

// The same with a copy of a call, which has operands of its own.
Term *build_copy(Builder *builder, const Term *call);

// The values of a function's parameters, for arguments that it accepts.
Var **build_parameters(Builder *builder, Signature signature, int count, Var *const *arguments);

// The function that a program defines under a name, if calls may go straight to it; or null.
Step *known_definition(const Name *name);

// The program's function that a callee is, or null.
Name *defined_callee(const Var *callee);

// The name of the field that a term `initialises`.
BelValue initialised_field(const Program *program, const Term *store);

void ir_print(Program *program, BelBuffer *text, const Function *function);

// What the runtime is told of a view. See BelDescription.
BelValue describe_view(BelVM *vm, const View *view);

// Returns null, or what is wrong with a function.
const char *ir_check(const Function *function);

#endif
