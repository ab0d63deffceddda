// Follows the program's changes to the syntax while its source is being read.
//
// This is a guess, made by a dry run of the forms that may matter. The running program checks it:
// see rt/control/guards/reread.h.
#ifndef BELC_SYNTAX_H
#define BELC_SYNTAX_H

#include "belc/base/program.h"
#include "rt/io/reader.h"

// Takes each top-level form, once it has been added to the program.
void syntax_note_form(Program *program, BelValue form);

// Whether source must be read with syntax_read.
bool syntax_is_own(Program *program);

// Like bel_read_text, but by way of Bel's `read`.
BelValue syntax_read(Program *program, int file, BelTextReader *reader);

// Undoes the assignments that dry runs have made, once all source is read.
void syntax_finish(Program *program);

#endif
