// What the compiler knows about the standard library's functions.
#ifndef BELC_LIBRARY_H
#define BELC_LIBRARY_H

#include "belc/base/tree.h"

// What has been made of a library function's source, for inlining.
typedef struct LibraryCode {
    int source_size;           // in pairs, or 0 until it has been measured
    Lambda *lambda;            // its tree, or null until that is needed
    struct Function *function; // its IR, likewise

} LibraryCode;

LibraryCode *library_code(Program *program, Name *name);

// The name of a value that is one of the library's functions written in Bel, or null.
Name *library_closure(Program *program, BelValue value);

// The function `%name/count` followed by `suffix`, if the library has one, and otherwise `name`.
Name *library_variant(Program *program, Name *name, int count, const char *suffix);

// The variant for a call that is not a place, or else `name`.
Name *library_value_variant(Program *program, Name *name, int count);

// The function `%name/more`, if the library has one that takes so many, and otherwise `name`.
Name *library_wide_variant(Program *program, Name *name, int count);

Signature library_signature(Program *program, const Name *name);

// These count pairs, and stop at `most` or at what is too large to inline.
int source_size(BelVM *vm, BelValue source, int most);
int library_source_size(Program *program, Name *name);

// Whether a function's source is short enough to be worth a look, for inlining.
bool library_is_small(Program *program, Name *name);

// The C name of its code.
const char *library_c_name(Program *program, const Name *name);

#endif
