// Reads from a terminal, with editing, history and completion of a VM's names. Where libedit is not
// installed, lines are read plainly.
#ifndef BELC_EDITOR_H
#define BELC_EDITOR_H

#include "rt/core/value.h"

#include <stdio.h>

typedef struct Editor Editor;

// A process has one at a time. Returns null if memory is short.
Editor *editor_open(BelVM *vm, FILE *input, FILE *output);

// Returns a line with its end, or several if they were pasted or recalled together. They are good
// until the next call. Otherwise it returns null, with errno EINTR after Ctrl-C and 0 at the end of
// input. The keys of the list `names` are completed as the globals are.
const char *editor_read(Editor *editor, const char *prompt, BelValue names);

// Makes all that has been read since the last call one entry of the history.
void editor_end_entry(Editor *editor);

// Accepts null.
void editor_close(Editor *editor);

#endif
