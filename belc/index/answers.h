// Puts what is known of a program in the form that the language server reads. See query.h.
#ifndef BELC_ANSWERS_H
#define BELC_ANSWERS_H

#include "belc/index/buffers.h"
#include "belc/index/index.h"

BelValue answer_string(BelVM *vm, const char *text);
BelValue answer_files(Program *program);
BelValue answer_messages(Program *program);
BelValue answer_forms(Index *index);
BelValue answer_outline(Index *index, const char *path);

// The mention at a line and a column, or null.
Mention *mention_at_cursor(Index *index, const char *path, int line, int column);

// The mention's symbol has been resolved. The keys are:
//
//     global      the name of the global that it is, as `import` has left it; or nil for a local
//     kind        local, function, macro, variable, or nil for a global that nothing defines
//     standard    whether the library has a global of that name
//     parameters  of a function or a macro of the program's, as a string
//     made-at     the place of a macro call that binds or defines it without naming it, or nil
//     here        the mention itself
//     mentions    all those of the same variable, in order
//
// A mention is (place role doubt). The role is data, field, use, assignment, initial or definition.
// The doubt is nil, or says why it may not be what it seems:
//
//     mended      its form cannot be read as it stands
//     unexpanded  a macro that cannot be expanded until the program runs may use it
//     also-data   a macro quotes it, and either binds it or is not alone in using it as data
//     evaluable   it is quoted, in a program that calls `eval` or has such a macro
BelValue answer_name(Index *index, const Buffers *buffers, const Mention *mention);

// The mention's symbol has been resolved. A kind is as above, or `field`.
BelValue answer_scope(Index *index, const Mention *mention);

#endif
