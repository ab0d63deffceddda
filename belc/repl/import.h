// Tells the compiler what a running VM already holds. The two have separate heaps, so code is
// copied across, and the module that results is later given the originals in place of the copies.
//
// All of this allocates in both VMs. The running one must not collect until it is over.
#ifndef BELC_IMPORT_H
#define BELC_IMPORT_H

#include "belc/emit/emit.h"

typedef struct Copy {
    BelValue original, copy;
} Copy;

typedef struct Importer {
    BelVM *vm; // the running one
    Program *program;
    Map library;             // from its library's values to their symbols
    VECTOR(Copy) pairs;      // all that have been copied
    VECTOR(BelValue) values; // of the program's imports
    VECTOR(int) ends;        // how many pairs had been copied by the end of each
} Importer;

Importer importer_start(BelVM *vm, Program *program);

// The running VM's variable for one of the compiler's symbols.
BelVariable *importer_variable(const Importer *importer, BelValue symbol);

// Copies to another VM a tree of real pairs, whose leaves are symbols, characters and numbers.
BelValue carry_tree(BelVM *from, BelVM *to, BelValue tree);

// Returns the copy, or BEL_FAIL if the value holds an object that code cannot, such as a table.
BelValue import_value(Importer *importer, BelValue value);

// Tells the compiler which modules the running VM has imported, and under what names.
void import_modules(BelVM *vm, Program *program);

// Whether this is a function or a macro just as a compiled top-level definition made it.
bool is_compiled_definition(BelVM *vm, BelValue value);

// Imports the facts and definitions for every name that the compiler has met, or meets in them.
void import_globals(Importer *importer);

// Gives a module that has been added, and not yet bound, the originals of what was imported.
void supply_imports(const Importer *importer, const Emitted *emitted, BelInstance *instance);

#endif
