// Shows values to a person: cut to the room that there is, and laid out by the module `pretty`.
//
// That module runs in a VM of its own, which is made when first needed. So showing a value adds no
// name to the program, and runs nothing that the program could have changed.
#ifndef BELC_DISPLAY_H
#define BELC_DISPLAY_H

#include "belc/repl/screen.h"
#include "rt/core/buffer.h"

typedef struct Display {
    BelVM *vm;      // that holds the values
    BelVM *printer; // or null
} Display;

// These add no line end. They allocate in the values' VM, and never collect there.

// Adds a value on one line, of about so many columns.
void display_line(Display *display, BelBuffer *out, BelValue value, int columns);

// Adds a value in lines that fit a screen, with a note if some of it is left out.
void display_page(Display *display, BelBuffer *out, BelValue value, Screen screen);

void display_free(Display *display);

#endif
