// Reads lines from a terminal, with editing, history and completion of a VM's names.
//
// libedit is loaded only here, so that no other command pays for it at start-up. Where it is not
// installed, lines are read plainly.
#ifndef BELC_EDITOR_H
#define BELC_EDITOR_H

#include "rt/core/value.h"

typedef struct Editor Editor;

// Returns null if memory is short.
Editor *editor_open(BelVM *vm);

// Returns a line with its end, good until the next call. Otherwise it returns null, with errno
// EINTR after Ctrl-C and 0 at the end of input.
const char *editor_read_line(Editor *editor, const char *prompt);

// Accepts null.
void editor_close(Editor *editor);

#endif
