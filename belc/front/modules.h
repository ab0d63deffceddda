// Compiles the modules that a program imports into it. See rt/import/import.h.
#ifndef BELC_MODULES_H
#define BELC_MODULES_H

#include "belc/base/program.h"

// Whether a top-level form is the standard `import`.
bool modules_is_import(Program *program, BelValue form);

// Adds the forms that an import stands for. `file` is the index of the one that holds it. This and
// the next return false, with a message in the program, on failure.
bool modules_import(Program *program, BelValue form, int file, int position);

// Adds a file in place of the text of the standard module `name`, so that it can be checked.
bool modules_add_draft(Program *program, const char *path, BelValue name);

// Gives the imported names in one of the program's own forms their full spellings.
bool modules_resolve(Program *program, BelValue *form, int position);

// Marks as dormant the definitions in standard modules that nothing refers to.
void modules_shake(Program *program);

// Follows the expansion. It drops the dormant definitions if nothing can reach them, and in a
// program that is to start at once it leaves most of the others to be compiled when they are hot.
void modules_trim(Program *program);

#endif
