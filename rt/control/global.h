// Global variables, and the assumptions that compiled code makes about them.
#ifndef BEL_GLOBAL_H
#define BEL_GLOBAL_H

#include "rt/control/observer.h"

// One assumption of one gate.
typedef struct BelDependent {
    struct BelDependent *next;
    struct BelInstance *instance;
    int gate;
    int kind;
    BelValue value;
    bool holds;
    bool is_void; // the macro that it is about has been changed as a list
} BelDependent;

typedef struct BelVariable {
    BelGlobal global;
    BelValue name;
    BelValue cell; // its (name . value), or 0 until that is asked for
    BelDependent *dependents;
    struct BelVariable *next; // the one made before it
    bool dynamic;             // it has been bound by `dyn`
    bool special;             // a program has made it a special form
    bool touched;             // a hook that may differ from what the library made
    bool in_globe;            // it is in `globe`
    bool local;               // compiled code has a local of this name
    bool edited;              // the library's macro of this name has been changed as a list
    bool seen;                // scratch
} BelVariable;

typedef struct BelGlobals {
    BelVariable *newest;
    bool sealing;         // the library is being defined
    bool uvars_bound;     // `dyn` has bound a variable that is not a symbol
    BelValue own_entries; // see `%own-entries`
    BelObserver *observer;
    void *observer_context;
} BelGlobals;

void bel_globals_free(BelVM *vm);

// Returns the variable for a symbol, making an unbound one if need be.
BelVariable *bel_variable(BelVM *vm, BelValue name);

// The dynamic or else global value of a name, or BEL_UNBOUND.
BelValue bel_global_value(BelVM *vm, BelValue name);

// The library's value for a name, or BEL_UNBOUND.
BelValue bel_library_value(BelVM *vm, const char *name);

// Gives a name its meaning in the library. Unless it starts with `%`, programs see it too.
void bel_library_define(BelVM *vm, BelValue name, BelValue value);

// Whether a hook may differ from what the library made.
bool bel_is_touched(BelVM *vm, BelValue hook);

// The (variable . value) of a global, or 0 if it has none and `create` is false. The variable may
// be a uvar.
BelValue bel_find_global(BelVM *vm, BelValue variable, bool create);

// The same for a variable that is not lexical, and may be dynamic. May return BEL_FAIL.
BelValue bel_locate_global(BelVM *vm, BelValue variable, bool create);

// Notes that `dyn` binds a variable, which from now on no compiled code may take to be lexical.
void bel_variable_make_dynamic(BelVM *vm, BelVariable *variable);

// Reviews the variables that hold a closure, or a macro made of it, after a change to its list.
void bel_review_holders(BelVM *vm, BelValue closure);

// Is called before a pair is changed that may be one of the three that make a macro.
void bel_note_macro_edit(BelVM *vm, BelValue pair);

// Unbinds the variables whose cells an edit of `globe` has removed or hidden.
void bel_globe_edited(BelVM *vm);

// Whether a pair is the cell of a macro or standard function that compiled code has built in.
bool bel_is_taken_for_fixed(BelVM *vm, BelValue pair);

// Assigns the global itself, whatever is dynamically bound. May return BEL_FAIL.
BelValue bel_variable_assign(BelVM *vm, BelVariable *variable, BelValue value);

// Notes that a program has had access to a variable, which matters if it is a hook.
void bel_variable_touch(BelVM *vm, BelVariable *variable);

// Opens or closes the fast paths that take `comfns`, `virfns` and `locfns` to be standard.
void bel_review_fast_paths(BelVM *vm);

// Opens or closes the gates that depend on a variable, after a change to it.
void bel_variable_review(BelVM *vm, BelVariable *variable);

// The error `(unboundb variable)`.
BelValue bel_fail_unbound(BelVM *vm, BelValue variable);

// The value of `globe`.
BelValue bel_globe(BelVM *vm);

#endif
