// The thunks of `defc`. rt/foreign/declaration.h says what they do.
//
// They are written so that the C compiler refuses a declaration that does not match its header.
#ifndef BELC_EMIT_FOREIGN_H
#define BELC_EMIT_FOREIGN_H

#include "belc/base/program.h"
#include "rt/foreign/declaration.h"

typedef VECTOR(const char *) Texts;

// Where the program's own headers may be: in the current folder, or beside a file with a `defc`.
Texts foreign_header_folders(const Program *program);

// Writes the table `foreigns`, and its thunks. It includes headers, so it follows the functions.
void foreign_write_thunks(const Program *program, BelBuffer *out);

// What goes before the headers.
extern const char foreign_preface[];

// For a trial of one declaration: what thunks need between the headers and themselves, and then its
// thunks and their table.
void foreign_write_alone(const Program *program, const BelDeclaration *declaration, BelBuffer *out);

#endif
