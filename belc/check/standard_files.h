// Tells the source of the library and of the standard modules from a program's. It uses names that
// no program can see, so it is checked apart.
#ifndef BELC_STANDARD_FILES_H
#define BELC_STANDARD_FILES_H

#include "belc/base/program.h"

// Such a file is checked with the option `library`.
bool holds_library(Program *program, const char *path);

// Such a file is added by the second function, in place of the module that is built in.
bool holds_standard_module(Program *program, const char *path);
bool add_standard_module(Program *program, const char *path);

#endif
