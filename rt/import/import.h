// `import`. A module is a file whose names are changed as it is read, so that what comes out is
// plain Bel, which the compiler and the evaluator treat like any other:
//
//     (export area)
//     (def square (x) (* x x))             (def shapes//square (x) (* x x))
//     (def area (r) (* 3 (square r)))      (def shapes/area (r) (* 3 (shapes//square r)))
//
// The importer's names are changed too: after (import "shapes.bel" as s), `s/area` is read as
// `shapes/area`. These lists describe all that:
//
//     a record     (key prefix . exports), whose key is a standard module's name or a real path
//     exports      of (name . global)
//     aliases      of (name . global), and of ((prefix)) for each prefix that is in use
//
// The VM's roots hold the records of the modules that have run, and the program's aliases. Nothing
// here collects.
#ifndef BEL_IMPORT_H
#define BEL_IMPORT_H

#include "rt/core/value.h"

typedef struct BelImporter {
    BelVM *vm;
    BelValue records, aliases; // which grow with each import
    bool is_confined;          // to the standard modules that the host allows

    // Returns a list of a file's forms, or BEL_FAIL once it has dealt with the failure itself.
    BelValue (*read)(struct BelImporter *importer, const char *path, BelValue import);
    void *context;
    BelValue draft; // forms that stand for the text of the standard module that is named; or 0

    // After any other failure: a sentence, as from bel_format_detail, and the pair at fault.
    const char *fault;
    BelValue culprit;
} BelImporter;

// Starts from what the VM's roots hold.
BelImporter bel_importer(BelVM *vm);

// Reads what an (import ...) needs. `file` is the one that holds it, or null. Returns BEL_FAIL, or
// a list of (record path . forms) for the modules that are new, in the order in which they are to
// run. The path is a symbol, or nil for a standard module.
BelValue bel_import(BelImporter *importer, BelValue import, const char *file);

// Applies the aliases to the top-level form that is the car of `holder`, in place.
bool bel_apply_aliases(BelImporter *importer, BelValue holder);

// Notes a fault, and returns BEL_FAIL.
BelValue bel_import_fail(BelImporter *importer, BelValue culprit, const char *fault);

#endif
