// A VM that is given its program a piece at a time, as in the REPL.
//
// Each piece is compiled as a module of its own, which calls earlier functions through their
// globals. Before a piece that runs code, the functions that it can reach by name may be renewed:
// compiled again with it, as one program, and given the new code in place. Calls among them are
// then direct, and may be inlined. A stale function that no piece names is left to the bytecode
// tier.
#ifndef BELC_WORKSPACE_H
#define BELC_WORKSPACE_H

#include "belc/cc/system_cc.h"

typedef struct Workspace {
    BelVM *vm;
    Options options;
    const BuildOptions *build;
    Arena arena;
    VECTOR(struct Unit *) units;
    Map homes;  // from a variable to where its function was last compiled
    int credit; // how many pairs of source may be renewed for speed alone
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
