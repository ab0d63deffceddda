// Where emitted code meets other C: the functions that it calls, and the host that loads it.
#ifndef BELC_THUNKS_H
#define BELC_THUNKS_H

#include "belc/base/program.h"

// Writes the table `foreigns`, and its thunks. It includes headers, so it follows the functions.
void foreign_write_thunks(const Program *program, BelBuffer *out);

// Whether this can be the start of a module's names in C.
bool is_module_name(const char *name);

// Write a module's load function, and the header that declares it.
void module_write_loader(const char *name, BelBuffer *out);
void module_write_header(const char *name, BelBuffer *out);

#endif
