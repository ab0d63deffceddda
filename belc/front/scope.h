// The expander's state, and its variables in scope.
#ifndef BELC_SCOPE_H
#define BELC_SCOPE_H

#include "belc/front/state.h"

// One of the program's macros, whose expansion is being expanded.
typedef struct OpenMacro {
    BelValue macro;
    const struct OpenMacro *outer;
} OpenMacro;

typedef struct Expander {
    Program *program;
    BelVM *vm;
    bool sealed;
    bool consumed; // the variable being expanded is only going to be called
    bool too_large;
    Lambda *top;           // the top-level function
    Lambda *closure;       // the nearest function that is not applied at once
    Variable *scope;       // the newest variable
    BelValue definition;   // the name of the nearest, or nil
    const OpenMacro *open; // the innermost, or null
    int position;
    int depth;
    int size;
    int late_macros;          // how many calls of macros have been left to run time,
    int checked_late;         // and how many of those a guard around this form follows
    int uses;                 // of variables
    VECTOR(BelValue) pending; // scratch for scope_capture
} Expander;

Variable *scope_bind(Expander *expander, BelValue name);

// Ends the scope of all that was bound since `expander->scope` was `outer`.
void scope_leave(Expander *expander, Variable *outer);

// Puts the named variables that are in scope out of sight, or brings them back.
void scope_conceal(Expander *expander, bool concealed);

Variable *scope_find(Expander *expander, BelValue name);

// Notes that the current closure refers to a variable.
void scope_use(Expander *expander, Variable *variable);

// Whether the top-level function is the expander of a macro.
bool scope_is_in_macro(const Expander *expander);

// What the evaluator is told about the variables in scope. See bel_environment_tail.
BelValue scope_hidden(const Expander *expander);

// Prepares for the evaluator to run `form` here.
Late *scope_capture(Expander *expander, BelValue form);

// Adds the variables that have been used since the expander had counted so many uses.
void scope_capture_used(Expander *expander, Late *late, int since);

// Adds the other locals nearby, for a macro that may name them. If it is sure to run, it may assign
// them too. Otherwise they cost nothing but their lifetime, and local functions and the variables
// of outer closures are left out.
void scope_capture_all(Expander *expander, Late *late, bool is_sure);

// Leaves the whole top-level form to the evaluator.
void give_up(Expander *expander, const char *reason);

#endif
