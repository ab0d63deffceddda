// Finds the module that an `import` names.
#ifndef BEL_LOCATE_H
#define BEL_LOCATE_H

#include "rt/import/import.h"
#include "rt/import/standard.h"

// These are symbols.
typedef struct BelModuleFile {
    BelValue key;  // the same for every way of naming the module
    BelValue path; // as messages give it, or nil for a standard module
    BelValue stem; // `shapes` for "lib/shapes.bel"
    const BelStandardModule *standard;
} BelModuleFile;

// `file` is the one that holds the import, or null. Returns false, with a fault, on failure.
bool bel_locate_module(BelImporter *importer, BelValue import, const char *file,
                       BelModuleFile *found);

#endif
