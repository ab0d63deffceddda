// Changes to global variables, and the assumptions that compiled code makes about them.
#ifndef BEL_GLOBAL_H
#define BEL_GLOBAL_H

#include "rt/control/guards/expansions.h"
#include "rt/core/variable.h"

// The (variable . value) of a global, or 0 if it has none and `create` is false. The variable may
// be a uvar.
BelValue bel_find_global(BelVM *vm, BelValue variable, bool create);

// The same for a variable that is not lexical, and may be dynamic. May return BEL_FAIL.
BelValue bel_locate_global(BelVM *vm, BelValue variable, bool create);

// Notes that `dyn` binds a variable, which from now on no compiled code may take to be lexical.
void bel_variable_make_dynamic(BelVM *vm, BelVariable *variable);

// Reviews the variables that hold a closure, or a macro made of it, after a change to its list.
void bel_review_holders(BelVM *vm, BelValue closure);

// Call this before changing a pair that may be one of the three in a macro, (lit mac expander). It
// closes the gates of code that expanded the macro.
void bel_note_macro_edit(BelVM *vm, BelValue pair);

// Unbinds the variables whose cells an edit of `globe` has removed or hidden.
void bel_globe_edited(BelVM *vm);

// Whether a pair is the cell of a macro or standard function that compiled code has built in.
// Of bytecode, only the frame that ends at `sp` counts.
bool bel_is_taken_for_fixed(BelVM *vm, const BelValue *sp, BelValue pair);

// Assigns the global itself, whatever is dynamically bound. May return BEL_FAIL.
BelValue bel_variable_assign(BelVM *vm, BelVariable *variable, BelValue value);

// Notes that a program has had access to a variable, which matters if it is a hook.
void bel_variable_touch(BelVM *vm, BelVariable *variable);

// Opens or closes the gates that depend on a variable, after a change to it.
void bel_variable_review(BelVM *vm, BelVariable *variable);

// The error `(unboundb variable)`.
BelValue bel_fail_unbound(BelVM *vm, BelValue variable);

// The value of `globe`.
BelValue bel_globe(BelVM *vm);

// While there is an observer, the fast paths that pass over a hook are closed. Accepts null.
void bel_set_observer(BelVM *vm, BelObserver *observer, void *context);

// The name of a global that holds a function, or a macro made of it; or nil.
BelValue bel_name_of(BelVM *vm, BelValue f);

#endif
