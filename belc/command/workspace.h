// A VM that is given its program a piece at a time, as in the REPL.
//
// Each piece is compiled as a module of its own, which relies on the definitions before it. When a
// later piece changes one of those, the runtime sends the functions that relied on it to the
// evaluator, and the workspace then compiles them again, in place.
#ifndef BELC_WORKSPACE_H
#define BELC_WORKSPACE_H

#include "belc/command/system_cc.h"

typedef struct Workspace {
    BelVM *vm;
    Options options;
    const BuildOptions *build;
    Arena arena;
    VECTOR(struct Unit *) units;
    VECTOR(struct Unit *) watched; // those whose functions may need compiling again
} Workspace;

// A file, or one form.
typedef struct Piece {
    const char *name;
    bool is_file;
    const BelBuffer *text; // of the form, or null if the compiler could not read it
    BelValue form;         // in the workspace's VM, or BEL_FAIL if the text is faulty
} Piece;

Workspace workspace_start(BelVM *vm, Options options, const BuildOptions *build);

// Compiles and runs a piece. Returns false, having printed why, if it could not be started.
bool workspace_run(Workspace *workspace, const Piece *piece, BelOutcome *outcome);

// The VM uses the workspace's code until it is freed, so this comes after that.
void workspace_free(Workspace *workspace);

#endif
