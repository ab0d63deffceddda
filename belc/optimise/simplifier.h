// The state of the optimiser, shared by its files.
//
// A round works from a census taken just before it, and changes terms in place. Code that it
// inlines is left for the next round, so the census is never wrong about a binding when the round
// reaches it.
#ifndef BELC_SIMPLIFIER_H
#define BELC_SIMPLIFIER_H

#include "belc/optimise/optimise.h"

typedef struct Simplifier {
    Program *program;
    Function *top;
    Function *function; // the innermost
    int round;          // unique in the program
    int growth;         // how much inlining has added
    int nesting; // how many of the program's functions are being optimised, this one included
    bool changed;
    bool patient;             // leave alone the calls whose value may yet turn out to be unused
    bool postponed;           // and there has been one
    const Function *unrolled; // a copy of `top` to inline into itself, or null
} Simplifier;

// simplify.c
void simplify_function(Simplifier *s, Function *function);

// Puts a function's own body in place of its one call, and simplifies it.
void simplify_beta(Simplifier *s, Term **link, Function *function);

// The continuation that has taken the place of this one, or itself.
Cont *resolve_cont(Cont *cont);

// Whether a continuation does nothing with its value but branch on it.
bool only_tests(const Cont *cont);

// fold.c: returns what can stand for a primitive's value, or null. It may change the term.
Var *fold_primitive(Simplifier *s, Term *term);

// 1 if a variable is sure to be true, -1 if it is sure to be nil, and otherwise 0.
int truth_of(const Var *var);

// 1 or -1 if a term is a test that every closure and continuation passes or fails, and otherwise 0.
int verdict_on_function(const Term *term);

// inline.c

void simplify_call(Simplifier *s, Term **link);

bool is_known_function(const Simplifier *s, const Var *var);

// optimise.c: the optimised code of a global function, or null if it is being optimised.
const Function *optimised_callee(const Simplifier *s, Name *name, bool in_library);

// tie.c, early_return.c, tail_cons.c and arrays.c. Each returns whether it has changed anything,
// and needs a census before and after.
bool tie_functions(Program *program, Function *top);
bool make_early_returns(Program *program, Function *top);
bool make_cons_loops(Program *program, Function *top);
bool make_arrays(Program *program, Function *top);

// recursion.c

// Whether a term is a call, and not a cold one, by which a function calls itself.
bool is_own_call(const Function *function, const Term *term);

// The links to those calls, apart from any in the functions inside it.
typedef VECTOR(Term **) Calls;
Calls own_calls(Program *program, Function *function);

// Runs a pass on a top-level function, and on each function inside it that refers to itself.
// Returns whether any has changed.
typedef bool RecursionPass(Program *program, Function *function);
bool for_recursive_functions(Program *program, Function *top, RecursionPass *pass);

// clone.c

// Copies a function's body to the builder's hole, as the code of `call`.
void clone_body(Builder *builder, const Function *function, Var *const *parameters,
                const Term *call);
Function *clone_function(Program *program, const Function *function);

static inline Builder builder_at(Program *program, Term **link) {
    return (Builder){program, link, (*link)->position, (*link)->atomic};
}

#endif
