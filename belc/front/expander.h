// What the files of the expander share. Its state is in scope.h.
#ifndef BELC_EXPANDER_H
#define BELC_EXPANDER_H

#include "belc/front/scope.h"

// A call with more goes to the evaluator.
enum { MOST_ARGUMENTS = 500 };

// expand.c
Node *make_node(Expander *e, NodeKind kind, int count);
Node *make_constant(Expander *e, BelValue value);
Node *make_if(Expander *e, Node *test, Node *yes, Node *no);
Node *expand(Expander *e, BelValue form);
Node *expand_compound(Expander *e, BelValue form);
Node *expand_element(Expander *e, BelValue pair);
Node *expand_all(Expander *e, NodeKind kind, BelValue forms);
Node *expand_let(Expander *e, Node *node, BelValue source);
bool is_function_source(Expander *e, BelValue source);

// A form for the evaluator. If it may assign them, the variables that it mentions get cells.
Node *make_late(Expander *e, BelValue form, bool may_assign);

// The same, with a note for `--explain`.
Node *leave_to_evaluator(Expander *e, BelValue form, const char *reason);
Node *leave_to_expand_late(Expander *e, BelValue form, const char *reason);

// Accepts a null name. The spellings end with a null.
bool is_one_of(Expander *e, const Name *name, const char *const *spellings);

// How the compiler itself translates a standard macro, or null if it does not.
typedef Node *Translator(Expander *e, BelValue parts);
Translator *translator_of(Expander *e, BelValue macro);

// expand_macros.c

BelValue known_operator(Expander *e, BelValue op);
void rely_on_operator(Expander *e, BelValue op);

Node *expand_after_late_macro(Expander *e, BelValue form);

// Is called when a form turns out to be too large.
void blame_macro(const Expander *e);

// Returns null unless the operator is known to be a macro.
Node *expand_macro_call(Expander *e, BelValue form);

// expand_calls.c
Node *expand_call(Expander *e, BelValue form, int count);

#endif
