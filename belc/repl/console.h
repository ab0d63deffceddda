// Takes forms, one at a time, from a terminal, a file, standard input or a string.
#ifndef BELC_CONSOLE_H
#define BELC_CONSOLE_H

#include "belc/repl/editor.h"
#include "belc/repl/workspace.h"
#include "rt/io/stream.h"

typedef struct ConsoleManner {
    const char *prompt;
    BelValue names;     // to complete, as for editor_read
    bool is_in_program; // which has stopped, so that no Bel code can be run to read a form
} ConsoleManner;

typedef struct Console {
    BelVM *vm;
    BelStream *stream;
    Editor *editor;     // or null
    const char *unread; // the rest of what the editor gave
    ConsoleManner manner;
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

// These may allocate, and a console must not move once it is open. A VM has one at a time. On a
// terminal, what is typed is shown on `echo`.
void console_open(Console *console, BelVM *vm, FILE *input, FILE *echo);
void console_open_text(Console *console, BelVM *vm, const char *text);

Arrival console_read(Console *console, Piece *piece);

// If the last form was a word that starts with a colon, the rest of that word; or else null.
const char *console_command(const Console *console);

// Whether another form starts on the present line. If not, the rest of the line is taken.
bool console_line_goes_on(Console *console);

// Accepts one that is zeroed.
void console_close(Console *console);

#endif
