// Where an emitted module meets the host that loads it.
#ifndef BELC_LOADER_H
#define BELC_LOADER_H

#include "belc/base/program.h"

// Whether this can be the start of a module's names in C.
bool is_module_name(const char *name);

// Write a module's load function, and the header that declares it.
void module_write_loader(const char *name, BelBuffer *out);
void module_write_header(const char *name, BelBuffer *out);

#endif
