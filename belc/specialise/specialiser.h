// The state of the specialiser, shared by its files.
//
// It reads the generic function and builds another. A variable of the new function is in scope
// wherever its definition has run, whatever the nesting of terms.
#ifndef BELC_SPECIALISER_H
#define BELC_SPECIALISER_H

#include "belc/specialise/evidence.h"
#include "belc/specialise/kinds.h"
#include "belc/specialise/specialise.h"

// What can make the value of an operation out of date. Each has an epoch, a number that changes
// when it may have happened.
typedef enum Change {
    CHANGE_ANY,     // a call, a native or a change to a pair, which count as all the others too
    CHANGE_OPENING, // of an array or a table
    CHANGE_CELL,    // a store that is not to an element
    CHANGE_STORE,   // any store
    CHANGE_COUNT
} Change;

// An operation whose value is at hand.
typedef struct Available {
    struct Available *next;
    int depth;
    Primitive primitive;
    Name *global;
    int count;
    Var *operands[2];
    unsigned kinds[2]; // that were known of them
    Var *result;       // for a test, t or nil
    bool is_required;  // it is a test whose failure leaves
    int epoch;
} Available;

// What is known at a point, apart from the variables.
typedef struct Path {
    Available *available;
    int epochs[CHANGE_COUNT];
    Exit *checkpoint; // or null if there has been an effect since the last
    int reentry_id;   // the bytecode may have given new values to the variables with lower ids
    int room;         // how many words can be allocated without a test
} Path;

typedef VECTOR(Var *) Doubles;

typedef struct Binding {
    Var *generic, *value;
    unsigned kinds;
} Binding;

// All that is known at a hole, of the variables that are live there.
typedef struct State {
    Builder builder;
    Path path;
    int count;
    Binding *bindings; // in the order of the generic variables
    Doubles unchecked;
} State;

// A continuation of the generic function, and the ways into it so far.
typedef struct Join {
    const Cont *generic;
    VECTOR(State) edges;
    struct Join *outer;
} Join;

typedef struct Specialiser {
    Program *program;
    Arena *scratch;
    const Function *generic;
    Builder builder;
    Path path;
    const Term *point; // the generic term that is being specialised

    int variable_count;
    Var **variables; // the generic ones, by index
    Var **values;    // what each stands for here
    bool *is_number; // arithmetic is done on it somewhere
    bool *is_value;  // it is used other than as the global that a direct call stands for
    bool *is_plain;  // it is a lazy cell, and stands for what that holds
    int stamp;       // see kinds_of

    bool runs_seldom;  // so all of it is left to the bytecode
    unsigned expected; // what the operands of this arithmetic may well be
    Doubles unchecked; // doubles that may not be finite
    Map double_constants;

    Join *joins; // those in scope, innermost first
    Map loops;   // from a generic loop to what is known of it
    int loop_count;
} Specialiser;

static inline Var *constant_var(const Specialiser *s, BelValue value) {
    return ir_constant(s->program, value);
}

// state.c

unsigned kinds_of(const Specialiser *s, const Var *var);
void narrow(Specialiser *s, Var *var, unsigned kinds);

static inline bool is_only(const Specialiser *s, const Var *var, unsigned kinds) {
    return !(kinds_of(s, var) & ~kinds);
}

// What a generic operand stands for. That may be a double.
Var *value_of(const Specialiser *s, Var *generic);

State save_state(Specialiser *s, const uint64_t *live);
void restore_state(Specialiser *s, const State *state);

// Goes on from all the ways into a continuation, in a new continuation that `binder` binds.
void merge_edges(Specialiser *s, Join *join, Term *binder);

// An exit to a generic term, with the variables of `live`.
Exit *make_exit(Specialiser *s, const Term *point, const uint64_t *live);
Exit *checkpoint(Specialiser *s);

// The term that has just been built has an effect, of one of these sorts.
typedef enum Effect { EFFECT_ELEMENT, EFFECT_STORE, EFFECT_ANY } Effect;
void note_effect(Specialiser *s, Effect effect);

// What makes the value of a primitive out of date.
Change change_for(Primitive primitive);

// What is at hand on both of two paths.
Available *common_part(Available *a, Available *b);

// The value of an operation if it is at hand, or null.
Var *find_available(const Specialiser *s, Primitive primitive, const Name *global, int count,
                    Var *const *operands);
void make_available(Specialiser *s, Primitive primitive, Name *global, int count,
                    Var *const *operands, Var *result);

// Builds a primitive, unless its value is at hand. If it has a fast path that may fail, it leaves.
Var *build(Specialiser *s, Primitive primitive, Name *global, unsigned kinds, int count,
           Var *const *operands);

// The same, but the failure of the fast path leads to the slow one, and only an error leaves.
Var *build_rejoining(Specialiser *s, Primitive primitive, Name *global, unsigned kinds, int count,
                     Var *const *operands);

// tests.c

// Builds a test, or gives t or nil if its outcome is known.
Var *build_test(Specialiser *s, Primitive primitive, Name *global, int count, Var *const *operands);

// Notes the outcome of a test, on the path that is being built.
void learn(Specialiser *s, Var *test, bool truth);

// Goes on where a value is true, or nil, and otherwise leaves.
void require(Specialiser *s, Var *test, bool truth);

// The same for a test of one operand.
void require_kind(Specialiser *s, Primitive test, Var *value);

void leave(Specialiser *s);

// arithmetic.c

// Returns null unless it has a special way with this primitive.
Var *specialise_arithmetic(Specialiser *s, const Term *term, Var *const *operands);

// The same number as a value, and a float as a double.
Var *boxed(Specialiser *s, Var *var);
Var *unboxed(Specialiser *s, Var *var);

// The same as `boxed`, with code that is dropped if the value is not used.
Var *boxed_if_needed(Specialiser *s, Var *var);

// Notes a double that may not be finite, and returns it.
Var *check_later(Specialiser *s, Var *number);

// Leaves unless all the doubles so far are finite. That comes before any effect.
void check_doubles(Specialiser *s);

// compact.c

// Returns null unless it has a special way with this primitive.
Var *specialise_compact(Specialiser *s, const Term *term, Var *const *operands);

// Whether a term tests for a field that its record is expected to have.
bool is_sure_member(const Term *term);

// Whether a value is seen to be called only as an array.
bool is_called_as_array(const Var *generic);

// primitives.c

void specialise_primitive(Specialiser *s, const Term *term);
void require_room(Specialiser *s, int words);

// Whether the code from a term on soon requires a generic variable to be a real pair.
bool takes_apart(const Term *term, const Var *pair);

// specialise.c
bool is_cold(const Term *term);
void specialise_term(Specialiser *s, const Term *term);

// invariants.c

// What a loop works out on every turn, always with the same result.
typedef struct Invariants {
    VECTOR(const Available *) operations;
    bool changes[CHANGE_COUNT]; // that a turn may make
} Invariants;

// Notes what the jumps back to a loop's top have changed. Returns whether any of that is new.
bool note_changes(Invariants *invariants, const Path *top, const Join *back);

// Lists the operations. The variables that the loop makes have `first_id` or a greater one.
void find_invariants(Specialiser *s, Invariants *invariants, const Join *back, int first_id);

// Does them at the present hole, so that they are at hand.
void hoist_invariants(Specialiser *s, const Invariants *invariants);

// loops.c: builds a loop at the present hole, which is its one way in.
void specialise_loop(Specialiser *s, const Cont *loop);

#endif
