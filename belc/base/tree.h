// The core language: what is left of Bel once macros are expanded and variables resolved.
#ifndef BELC_TREE_H
#define BELC_TREE_H

#include "belc/base/program.h"

typedef struct Node Node;
typedef struct Lambda Lambda;

// A variable from outside a function that is compiled in a running VM.
typedef struct Capture {
    BelValue name;
    BelValue value; // or its cell; or BEL_MISSING if that is in the closure
    int index;      // in the closure, or -1 for the closure itself
    bool is_cell;
    bool is_self; // it names the function, and no code outside the function assigns it
    struct Variable *variable;
} Capture;

typedef struct Surroundings {
    VECTOR(Capture) captures; // innermost first
    BelValue hidden;          // the names of all the locals there, or t in the library
} Surroundings;

typedef struct Variable {
    BelValue name;           // a symbol or a uvar
    int depth;               // how many variables are in scope outside it
    Lambda *owner;           // the nearest closure
    struct Variable *outer;  // the one bound just before it
    struct Variable *hidden; // the one of the same name that it hides
    BelValue names;          // of all that are in scope here, less the library's temporaries
    bool sealed;             // it is in library code, so `dyn` does not hide it
    int concealments;
    int mentions;
    int values;     // how many of those are not as an operator
    int last_use;   // the latest mention, by the expander's count
    Lambda *lambda; // what `let` binds it to, if that is a `fn`
    bool captured;
    bool needs_cell;        // it lives in a (name . value) pair
    bool late_argument;     // it would, if a macro could arrive at run time
    bool in_tail;           // a function ends in it, so `where` may find it
    bool is_function;       // it names an `rfn`, or `let` binds it to a `fn`
    bool is_macro;          // `let` binds it to one
    bool in_late_tail;      // a function would end in it, if an unknown operator were `and`
    bool is_place;          // it is bound by `%place`
    bool is_lost;           // it was in scope, but its closure did not keep it
    const Capture *capture; // or null
    Name *usual;            // the one function that is seen to be passed for it, or null
    struct Var *value;      // in the IR: its value or its cell, or the holder of a place
    struct Var *key;        // and the key of a place
} Variable;

typedef VECTOR(Variable *) Variables;

typedef enum PatternKind {
    PATTERN_VARIABLE,
    PATTERN_NIL,
    PATTERN_LITERAL,
    PATTERN_PAIR,    // `first`, then `rest`
    PATTERN_TYPED,   // `expression` tests the value, then `first` matches it
    PATTERN_OPTIONAL // `first` matches the value, or else that of `expression`
} PatternKind;

typedef struct Pattern {
    PatternKind kind;
    BelValue source;
    Variable *variable;
    struct Pattern *first, *rest;
    Node *expression;
} Pattern;

// How a function takes its arguments in C. See BelCode.
typedef struct Signature {
    int count, required;
    bool rest;
} Signature;

struct Lambda {
    Signature signature;
    Pattern *parameters[BEL_MAX_PARAMETERS];
    Node *body;
    int position;
    BelValue name;   // for reports, or nil
    BelValue source; // (parameters . body)
    BelValue hidden; // the names in scope outside it, or t in the library
    Lambda *parent;
    Variable *self;   // the name of an `rfn`
    Variable *holder; // that `let` binds to it
    bool is_operator; // it is written at the head of a call
    Variables captured;
    VECTOR(const Node *) references;  // a top-level one's globals, constants, late forms and `ccc`s
    const Surroundings *surroundings; // of a top-level one, or null
    Assumptions assumptions;
    int size;                // in nodes
    bool is_flat;            // it makes no closure
    bool ends_in_ccc;        // so only the evaluator can find its place
    bool is_place_callee;    // `where` may call it
    bool converting;         // its variables are in use by CPS conversion
    const char *interpreted; // why a top-level one is left to the evaluator, or null
};

// A form that the evaluator may have to run, with the variables that it mentions.
typedef struct Late {
    BelValue form;
    BelValue hidden;
    Variables mentioned;
    bool is_sure; // there is no other code for the form
    bool likely;  // the operator is a global that may well be a macro, or be unbound
} Late;

typedef enum NodeKind {
    NODE_CONSTANT, // `value`
    NODE_LOCAL,    // `variable`
    NODE_GLOBAL,   // `name`
    NODE_LAMBDA,   // `lambda`
    NODE_IF,       // test, then, else
    NODE_DO,
    NODE_LET,    // `lambda`, applied at once to the parts
    NODE_CALL,   // operator, arguments; `late`, unless a macro would get the values
    NODE_LATE,   // `late`
    NODE_WHERE,  // place; `value` is t if it may create a global
    NODE_SET,    // place, value
    NODE_PLACE,  // place, body; binds `variable`
    NODE_ATOMIC, // body
    NODE_DYN,    // value, body; binds `name`
    NODE_AFTER,  // body, a function that cleans up
    NODE_CCC,    // function
    NODE_THREAD  // function
} NodeKind;

struct Node {
    NodeKind kind;
    int position;
    bool sealed;  // it is library code
    bool applied; // a call that was written with `apply`
    int count;
    Node **parts;
    BelValue value;
    BelValue hidden; // the names in scope, or t in the library
    Variable *variable;
    Name *name;
    Lambda *lambda;
    Late *late;
};

Signature signature_of(BelVM *vm, BelValue parameters);

static inline bool signature_accepts(Signature signature, int count) {
    return count >= signature.required && (signature.rest || count <= signature.count);
}

bool variable_has_cell(const Program *program, const Variable *variable);

// Whether the program can come by the closure of a local function, and not just call it.
bool lambda_may_escape(const Program *program, const Lambda *lambda);

// Prints a top-level function, for `--stage expand`.
void tree_print(Program *program, BelBuffer *text, const Lambda *lambda);

// Prints a value, or just its name if it is one of the library's.
void print_constant(Program *program, BelBuffer *text, BelValue value);

#endif
