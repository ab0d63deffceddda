// Reads source files into top-level forms, following `use`, `load` and changes to the syntax.
#ifndef BELC_SOURCE_H
#define BELC_SOURCE_H

#include "belc/base/program.h"

#include <sys/stat.h>

// These return false, with a message in the program, on failure. The path "-" is standard input.
bool source_add_file(Program *program, const char *path);
bool source_add_text(Program *program, const char *name, const char *bytes, size_t length);

// Returns a list of a module's forms, or BEL_FAIL. `car_positions` has the position of each. Once
// they have been renamed they are added one by one.
BelValue source_read_module(Program *program, const char *path, int position);
bool source_add_form(Program *program, BelValue form, int position);

// Adds the bytes of a file, from wherever the program's come. Returns 0 or an errno.
int source_read_bytes(Program *program, BelBuffer *bytes, const char *path);

// Adds a file for positions to point into, and takes no forms from it.
void source_add_unread(Program *program, const char *name, const char *text, size_t length);

// Notes that earlier code has given a name, such as `load`, a meaning of its own.
void source_note_redefinition(Program *program, BelValue name);

// Whether a form that has been read, or earlier code, defines or sets a name.
bool source_defines(Program *program, BelValue name);

// Whether a file is part of the program already, by any name.
bool source_has_file(const Program *program, const char *path);

bool is_same_file(const struct stat *a, const struct stat *b);

#endif
