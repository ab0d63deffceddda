// Runs again the inputs that brought in files, so that every file is read anew: those that they
// name, and those that the files `use` or `import` in their turn.
#ifndef BELC_RELOAD_H
#define BELC_RELOAD_H

#include "belc/repl/workspace.h"

// Starts zeroed. Its memory is the workspace's.
typedef VECTOR(Piece) Loadings;

// Notes a piece that is about to run, if it is a file, or a `load`, `use` or `import` of one.
void note_loading(Loadings *loadings, Workspace *workspace, const Piece *piece);

// Runs them in order, until one fails. The result is that of workspace_run.
bool reload(const Loadings *loadings, Workspace *workspace, BelOutcome *outcome);

#endif
