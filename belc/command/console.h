// Takes forms, one at a time, from a terminal, from standard input or from a string.
#ifndef BELC_CONSOLE_H
#define BELC_CONSOLE_H

#include "belc/command/editor.h"
#include "belc/command/workspace.h"

typedef struct Console {
    BelVM *vm;
    BelVariable *holder; // keeps the stream, where programs cannot see it
    Editor *editor;      // or null
    const char *unread;  // the rest of the editor's line
    bool within_form;
    bool interrupted;
    BelBuffer text; // of the last form
} Console;

typedef enum Arrival {
    ARRIVAL_FORM,    // which may be faulty, for the compiler to report
    ARRIVAL_FAILURE, // an error in the VM; the rest of the line has been dropped
    ARRIVAL_NOTHING, // the user gave up on a form
    ARRIVAL_END,
    ARRIVAL_BROKEN // an error in the VM, after which there is no more to read
} Arrival;

// Reads `text`, or standard input if that is null. These may allocate, and the console must not
// move once it is open.
void console_open(Console *console, BelVM *vm, const char *text);
Arrival console_read(Console *console, Piece *piece);

void console_close(Console *console);

#endif
