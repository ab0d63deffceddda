// A VM that is given its program a piece at a time, as in the REPL.
//
// Each piece is compiled as a module of its own, which relies on the definitions before it. When a
// later piece changes one of those, the runtime sends the functions that relied on it to the
// evaluator, and the session then compiles them again, in place.
#ifndef BELC_SESSION_H
#define BELC_SESSION_H

#include "belc/command/system_cc.h"

typedef struct Session {
    BelVM *vm;
    Options options;
    const BuildOptions *build;
    Arena arena;
    VECTOR(struct Unit *) units;
    VECTOR(struct Unit *) watched; // those whose functions may need compiling again
} Session;

// A file, or one form.
typedef struct Piece {
    const char *name;
    bool is_file;
    const BelBuffer *text; // of the form, or null if the compiler could not read it
    BelValue form;         // in the session's VM, or BEL_FAIL if the text is faulty
} Piece;

Session session_start(BelVM *vm, Options options, const BuildOptions *build);

// Compiles and runs a piece. Returns false, having printed why, if it could not be started.
bool session_run(Session *session, const Piece *piece, BelOutcome *outcome);

// The VM uses the session's code until it is freed, so this comes after that.
void session_free(Session *session);

#endif
