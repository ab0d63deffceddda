// The state of CPS conversion, shared by its files.
//
// A node is converted in one of four ways: for its value, which the code that follows uses; in
// tail position, giving its value to a continuation; as a test; or as a place.
#ifndef BELC_CONVERTER_H
#define BELC_CONVERTER_H

#include "belc/ir/cps.h"

typedef struct Converter {
    Builder builder;
    Program *program;
    int batch;
    Function *function;
    Cont *restart;    // the top of that function, for its tail calls to itself
    Cont *place_exit; // where it gives its place, if that is what it is compiled for
    int place_depth;  // how many functions are being searched for a place
} Converter;

// Where the outcome of an expression goes: a continuation for its value, or for its place.
typedef struct Target {
    Cont *cont;
    bool is_place;
    bool create; // a global that is a place may be made
    Var *stored; // for `set`: the value, which a known kind of place can take at once,
    Cont *done;  // and where to go after that
} Target;

// A call whose operator and arguments have been evaluated.
typedef struct Call {
    const Node *node;
    int count; // of operands: the operator, then the arguments
    Var **operands;
    Target target;
} Call;

static inline Var *constant(Converter *c, BelValue value) {
    return ir_constant(c->program, value);
}

// cps.c
Var *convert_value(Converter *c, const Node *node);
void convert_to(Converter *c, const Node *node, Target target);
Var **convert_parts(Converter *c, const Node *node, int first);
Var *convert_function(Converter *c, Lambda *lambda);

// cps_variables.c
void bind_variable(Converter *c, Variable *variable, Var *value);
// Unless `calls_self`, the function is not what a call of its closure runs.
void bind_captures(Converter *c, const Surroundings *surroundings, bool calls_self);
Var *read_local(Converter *c, const Variable *variable);
Var *read_global(Converter *c, const Node *node);
Var *keep_global(Converter *c, const Node *node); // reads it other than to call it at once
void locate_variable(Converter *c, const Node *node, Target target);
void note_use(Converter *c, Name *name, int kind);

// Describes variables to the evaluator, and gives the operand that holds each.
View *make_view(Converter *c, const Variables *variables, Var **operands);

// If `target` wants a place this is an error, and it gets the location that a handler returns.
void give_value(Converter *c, Var *value, Target target);

// Matches a function's parameters. If that fails, the handler's value goes to `target`.
void match_parameters(Converter *c, Lambda *lambda, Var *const *values, Target target);

// cps_index.c. Where a fast path does not apply, building goes on.
bool is_library(Converter *c, const Var *var, const char *name);
void pass_or_jump(Converter *c, Var *test, Cont *failure);
bool try_list_index(Converter *c, const Call *call);    // returns whether it built a fast path
bool try_compact_index(Converter *c, const Call *call); // returns whether that seldom fails
bool try_small_array(Converter *c, const Call *call);   // the same
bool convert_make(Converter *c, const Call *call);      // returns whether it built the whole call

// cps_calls.c
void convert_call(Converter *c, const Node *node, Target target);
void convert_late(Converter *c, const Late *late, Var *op, Target target);

// A macro that is applied, or a function in `virfns`, expands in its caller's scope. Where one of
// the locals at `node` could be taken for a global, this tells the evaluator about them. Building
// goes on where the operator is neither.
void divert_expander(Converter *c, const Node *node, int count, Var *const *operands,
                     Target target);

#endif
