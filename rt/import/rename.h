// Changes the names in a file's forms to those of the globals that they stand for.
#ifndef BEL_RENAME_H
#define BEL_RENAME_H

#include "rt/import/import.h"

typedef enum BelRenaming {
    BEL_RENAME_PROGRAM,
    BEL_RENAME_MODULE, // where `bel/list` is the standard `list`
    BEL_RENAME_SEALED  // and each standard name is replaced by the library's value for it
} BelRenaming;

// The symbol that is spelt as a prefix, a separator and a name.
BelValue bel_qualify(BelVM *vm, BelValue prefix, const char *separator, BelValue name);

// Renames within the car of `holder`, in place. See rt/import/walk.h for `builds_code`. Returns
// false, with a fault, if the form uses a name that a module does not export.
bool bel_rename(BelImporter *importer, BelValue holder, BelValue aliases, BelRenaming renaming,
                bool builds_code);

#endif
