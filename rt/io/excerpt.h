// The form of every message about a place in the source, at compile time and at run time.
#ifndef BEL_EXCERPT_H
#define BEL_EXCERPT_H

#include "rt/core/buffer.h"

// A place in the source.
typedef struct BelSpot {
    const char *file; // null for no place
    const char *text; // of the whole file, as UTF-8 with line feeds; or null
    int line, column; // from 1; a column counts characters
    size_t length;    // of the text, which may hold a NUL and also ends in one
} BelSpot;

// Adds "file:line:column: label: message", then the line of source with the expression underlined.
// The labels "error" and "warning" have colours of their own.
void bel_describe(BelBuffer *out, BelSpot spot, const char *label, const char *message,
                  bool colour);

// Adds a line that belongs to the message before it, such as "help: ...".
void bel_describe_more(BelBuffer *out, const char *label, const char *message, bool colour);

// The character at a spot, within its text; or null if there is none such.
const char *bel_spot_text(BelSpot spot);

// The end of the expression that starts at `at`, which is in the spot's text.
const char *bel_skip_expression(BelSpot spot, const char *at);

// Moves a spot forward to the first use of a name in the expression that starts there, if any.
BelSpot bel_spot_of_name(BelSpot spot, const char *name);

// The length of the name that starts here, or 0. Intrasymbol characters end a name.
size_t bel_name_length(const char *text);

// Whether a file descriptor is a terminal whose user has not turned colour off.
bool bel_wants_colour(int fd);

#endif
